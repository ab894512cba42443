//! `--html`, as far as it can be seen without a browser. `.ci/html` opens the page in one.

use std::fs;

use serde_json::Value;

use crate::support::{Ran, command, feed};

const FAILING: &str = "thread t { assert false; }";

/// Runs `vsc verify` in a folder that holds only `model.vsys`. Also gives the page, if there is one.
fn report(model: &str, arguments: &str) -> (Ran, Option<String>) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model.vsys"), model).unwrap();
    let ran = feed(command(&format!("verify model.vsys {arguments}")).current_dir(&folder), "");
    let page = fs::read_to_string(folder.path().join("page.html")).ok();
    assert_eq!(fs::read_to_string(folder.path().join("model.vsys")).unwrap(), model);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1 + usize::from(page.is_some()));
    (ran, page)
}

fn page(model: &str, arguments: &str) -> String {
    report(model, &format!("--html page.html {arguments}")).1.unwrap()
}

fn data(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"id="report">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn a_page_changes_nothing_else() {
    for model in
        [FAILING, "thread t { assert true; }", "system { symbols a; initial p; target q; p -> q: a-; }"]
    {
        for format in ["", "--json"] {
            let (with, page) = report(model, &format!("--html page.html {format}"));
            let (without, _) = report(model, format);
            assert_eq!((with.code, with.stdout, with.stderr), (without.code, without.stdout, without.stderr));
            assert!(page.unwrap().ends_with("</html>\n"));
        }
    }
}

#[test]
fn what_cannot_be_written_is_an_error_and_leaves_nothing() {
    for (model, target, why) in [
        (FAILING, "missing/page.html", "its folder does not exist"),
        (FAILING, "./model.vsys", "it is the model"),
        (FAILING, "page.html --itf ./page.html", "it is named for two reports"),
        (FAILING, ".", "it is a folder"),
        ("thread t { oops }", "page.html", "error"),
    ] {
        let (ran, page) = report(model, &format!("--html {target}"));
        assert!(ran.code == 2 && ran.stderr.contains(why) && page.is_none(), "{ran:?}");
        assert_eq!(report(model, &format!("--json --html {target}")).0.json()["verdict"], "error");
    }
}

/// A limit on the size of files fails a write halfway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_failed_write_keeps_the_old_page() {
    let folder = tempfile::tempdir().unwrap();
    let old = folder.path().join("page.html");
    fs::write(&old, "old").unwrap();
    let script = r#"trap '' XFSZ; ulimit -f 8; echo "$1" | "$0" verify - --html page.html $2"#;
    for format in ["", "--json"] {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_vsc"), FAILING, format]).current_dir(&folder);
        let output = shell.output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.code() == Some(2) && said.contains("cannot write `page.html`"), "{said}");
        assert_eq!(fs::read_to_string(&old).unwrap(), "old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}

#[test]
fn text_from_the_model_is_never_markup() {
    let hostile = "</script><!--<script></noscript><img src=x>";
    let page = page(&format!("thread t {{ assert false, \"{hostile}\u{202e}\"; }} // {hostile}"), "");
    assert!(!page.contains("<img") && !page.contains("<!--") && !page.contains('\u{202e}'));
    assert_eq!(page.matches("</script").count(), 2);
    assert_eq!(data(&page)["headings"][0], format!("{hostile}\u{fffd}"));
}

#[test]
fn places_count_as_the_script_does() {
    let data = data(&page("/* é界🦀 */ thread t { assert false; }", ""));
    let text: Vec<u16> = data["source"].as_str().unwrap().encode_utf16().collect();
    let site = &data["sites"][data["notes"][0]["site"].as_u64().unwrap() as usize];
    let [start, end] = [0, 1].map(|at| site["range"][at].as_u64().unwrap() as usize);
    assert_eq!(String::from_utf16(&text[start..end]).unwrap(), "assert false;");
}

#[test]
fn size_grows_with_the_steps_and_not_with_the_depth() {
    let size = |depth: usize| {
        let model =
            format!("stack s: bool; thread t {{ for i in 1..{depth} {{ s.push(true); }} assert false; }}");
        page(&model, "").len()
    };
    let [small, middle, large] = [1000, 2000, 3000].map(size);
    assert!(
        large - middle < (middle - small) * 11 / 10 && large - middle < 1000 * 200,
        "{small} {middle} {large}"
    );
}
