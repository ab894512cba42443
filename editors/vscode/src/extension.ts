// The entry point: wires the commands to the server.
//
// They are named `vsys.…`, because the language client registers the server's own `vsc.…` commands.

import { commands, workspace, type ExtensionContext, type Uri } from "vscode";

import { Server } from "./server";
import { Verifier } from "./verifier";

let server: Server | undefined;

export function activate(context: ExtensionContext): void {
  const started = new Server();
  const verifier = new Verifier(started);
  server = started;
  context.subscriptions.push(
    verifier,
    commands.registerCommand("vsys.verify", (uri?: Uri) => verifier.verify(uri)),
    commands.registerCommand("vsys.cancel", () => {
      verifier.cancel();
    }),
    commands.registerCommand("vsys.restart", () => started.restart()),
    workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("vsys.path")) await started.restart();
    }),
  );
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
