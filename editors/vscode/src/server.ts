// Starts and stops `vsc lsp`.

import { execFile } from "node:child_process";
import { promisify } from "node:util";

import { Uri, commands, window, workspace } from "vscode";
import { LanguageClient, type Middleware } from "vscode-languageclient/node";

/** The server's own "Verify" lens and action go through our command, so that the settings apply. */
const middleware: Middleware = {
  executeCommand: (command, args: unknown[], next): unknown =>
    command === "vsc.verify" && typeof args[0] === "string"
      ? commands.executeCommand("vsys.verify", Uri.parse(args[0]))
      : next(command, args),
};

export class Server {
  private readonly output = window.createOutputChannel("vsc");
  /** Each change is chained to the one before, so two servers never run at once. */
  private current = this.start();

  /** The running client. If there is none, it tries again: vsc may have been installed since. */
  client(): Promise<LanguageClient | undefined> {
    this.current = this.current.then((client) => (client?.isRunning() ? client : this.start()));
    return this.current;
  }

  async restart(): Promise<void> {
    this.current = this.stop().then(() => this.start());
    await this.current;
  }

  async stop(): Promise<void> {
    const client = await this.current;
    if (!client?.isRunning()) return;
    await client.dispose().catch((error: unknown) => {
      this.output.appendLine(`The server did not stop in time: ${String(error)}`);
    });
  }

  private async start(): Promise<LanguageClient | undefined> {
    const command = workspace.getConfiguration("vsys").get("path", "vsc");
    try {
      // The client reports a missing program in several messages, none of which says what to do.
      await promisify(execFile)(command, ["lsp", "--help"], { timeout: 10_000 });
      const client = new LanguageClient(
        "vsys",
        "vsc",
        { command, args: ["lsp"] },
        { documentSelector: [{ language: "vsys" }], outputChannel: this.output, middleware },
      );
      await client.start();
      return client;
    } catch (error) {
      this.output.appendLine(String(error));
      void offerSettings(command);
      return undefined;
    }
  }
}

async function offerSettings(command: string): Promise<void> {
  const message = `Cannot run "${command} lsp". Install vsc, or give its path in the setting vsys.path.`;
  if (await window.showErrorMessage(message, "Open Settings")) {
    await commands.executeCommand("workbench.action.openSettings", "vsys.path");
  }
}
