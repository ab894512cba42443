//! Plays the editor: talks to `vsc lsp` over its real streams. The benchmark of diagnostics shares it.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

pub const URI: &str = "file:///a%20folder/model.vsys";
/// Only so that a server that hangs fails its test.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub server: Child,
    pub input: Option<ChildStdin>,
    messages: Receiver<Value>,
    /// Those that came while another was awaited.
    pub unread: Vec<Value>,
    /// The last request id or version.
    count: u64,
}

impl Editor {
    /// A server that is initialized, with an empty document open.
    pub fn start(arguments: &[&str], capabilities: Value) -> Editor {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vsc"));
        command.arg("lsp").args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut output)).all(|it| sender.send(it).is_ok())
        });
        let mut editor =
            Editor { input: server.stdin.take(), server, messages, unread: Vec::new(), count: 0 };
        let id = editor.ask("initialize", json!({ "capabilities": capabilities }));
        assert_eq!(editor.answer(id)["result"]["serverInfo"]["name"], "vsc");
        editor.notify("initialized", json!({}));
        let document = json!({ "uri": URI, "languageId": "vsys", "version": 0, "text": "" });
        editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
        editor.diagnostics();
        editor
    }

    pub fn send(&mut self, body: impl ToString) {
        let body = body.to_string();
        let message = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.input.as_mut().unwrap().write_all(message.as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    pub fn ask(&mut self, method: &str, params: Value) -> u64 {
        self.count += 1;
        self.send(json!({ "jsonrpc": "2.0", "id": self.count, "method": method, "params": params }));
        self.count
    }

    /// The earliest message not yet taken that is `wanted`.
    pub fn expect(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(at) = self.unread.iter().position(&wanted) {
                return self.unread.remove(at);
            }
            let message = self.messages.recv_timeout(PATIENCE);
            self.unread.push(message.unwrap_or_else(|why| panic!("{why}, after {:?}", self.unread)));
        }
    }

    pub fn answer(&mut self, id: u64) -> Value {
        self.expect(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn diagnostics(&mut self) -> Vec<Value> {
        let published = self.expect(|message| message["method"] == "textDocument/publishDiagnostics");
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// Replaces the text, and returns its diagnostics.
    pub fn write(&mut self, text: &str) -> Vec<Value> {
        self.count += 1;
        let document = json!({ "uri": URI, "version": self.count });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
        self.diagnostics()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.input = None;
        self.server.wait().unwrap();
    }
}

fn read(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&length| length > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    Some(serde_json::from_reader(output.take(length)).unwrap())
}
