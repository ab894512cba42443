//! Files as people save them, and output that has nowhere to go.

use std::fs;
use std::io::Write;

use crate::support::{Ran, command, feed, verify, vsc};

const MODEL: &str = "// café\nvar été: bool;\nthread t { // “quoted”\n\tassert été;\n}\n";

#[test]
fn every_encoding_and_line_end_gives_the_same_report() {
    let expected = verify(MODEL, "");
    assert!(expected.stdout.contains("<stdin>:4:2"), "{expected:?}");
    for line_end in ["\n", "\r\n", "\r"] {
        let plain = MODEL.replace('\n', line_end);
        let marked = format!("\u{feff}{plain}");
        let mut files = vec![encoding_rs::WINDOWS_1252.encode(&plain).0.into_owned()];
        for text in [&plain, &marked] {
            files.push(text.clone().into_bytes());
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for bytes in files {
            let ran = verify(&bytes, "");
            assert_eq!((&ran.stdout, &ran.stderr), (&expected.stdout, &expected.stderr), "{bytes:?}");
        }
    }
}

#[test]
fn a_path_may_have_spaces_and_capitals() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("My Model.VSYS");
    fs::write(&path, MODEL).unwrap();
    let report = feed(command("verify --json").arg(&path), "").json();
    assert_eq!(report["verdict"], "violated");
    assert_eq!(report["file"], path.to_str().unwrap());
}

#[test]
fn a_binary_file_is_refused() {
    let ran = feed(command("verify").arg(env!("CARGO_BIN_EXE_vsc")), "");
    assert!(ran.code == 2 && ran.stderr.contains("binary file"), "{ran:?}");
}

#[test]
fn a_huge_file_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((1 << 30) + 1).unwrap();
    let ran = feed(command("verify").arg(file.path()), "");
    assert!(ran.code == 2 && ran.stderr.contains("limit of 1.0 GiB"), "{ran:?}");
}

#[test]
fn a_misspelt_file_gets_a_suggestion() {
    for typed in ["examples/petersen.vsys", "examples/peterson"] {
        let ran = vsc(&format!("verify {typed}"));
        assert!(ran.stderr.contains("did you mean") && ran.stderr.contains("peterson.vsys"), "{ran:?}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_verdict() {
    for arguments in ["verify -", "verify - --json"] {
        let mut child = command(arguments).spawn().unwrap();
        drop(child.stdout.take());
        child.stdin.take().unwrap().write_all(MODEL.as_bytes()).unwrap();
        let ran = Ran::of(child);
        assert_eq!((ran.code, ran.stderr.as_str()), (1, ""));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let full = fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    let ran = feed(command("verify -").stdout(full), "thread t { assert true; }");
    assert!(ran.code == 2 && ran.stderr.contains("cannot write"), "{ran:?}");
}
