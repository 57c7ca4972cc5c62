//! Traces in the programs that read them. This needs `chromium` and `pdflatex`, so it runs only
//! when it is named: `cargo test --test rendering`.

use std::path::{Path, PathBuf};
use std::process::Command;

const HOSTILE: &str = r#"print "</pre></script><b id=x>&amp; $ \\input{x} % # _ ^ ~ {é 数}"; 1 + reset ^a (2 * reset ^b (shift ^a \k. k 3))"#;

fn trace(name: &str, args: &[&str], after: &str) -> PathBuf {
    let output = Command::new(env!("CARGO_BIN_EXE_refocus"))
        .args(["trace", "-e", HOSTILE])
        .args(args)
        .output()
        .expect("refocus runs");
    assert!(output.status.success());
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, [&output.stdout, after.as_bytes()].concat()).expect("a file");
    path
}

#[test]
fn latex_compiles_as_it_stands() {
    for engine in ["machine", "operational", "reduction"] {
        let path = trace(
            &format!("{engine}.tex"),
            &["--format", "latex", "--engine", engine, "--full"],
            "",
        );
        let mut pdflatex = Command::new("pdflatex");
        pdflatex
            .args(["-interaction=nonstopmode", "-halt-on-error"])
            .arg(&path)
            .current_dir(env!("CARGO_TARGET_TMPDIR"));
        let output = pdflatex.output().expect("pdflatex is installed");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    }
}

#[test]
fn the_page_steps_by_key_and_slider_and_keeps_text_as_text() {
    let driver = r##"<script>
      const seen = [], text = (query) => document.querySelector(query).textContent;
      const press = (key, shiftKey) => { document.body.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey, bubbles: true })); seen.push(text("#rule")); };
      press("ArrowRight"); press("ArrowRight"); press("ArrowLeft"); press("ArrowRight", true); press("End");
      seen.push(text("#state"), text("#printed").startsWith("</pre></script" + "><b id=x>&amp; $"), document.getElementById("x") === null);
      slider.value = states.findIndex((state) => state.rule === "leave"); slider.dispatchEvent(new Event("input"));
      seen.push(document.querySelectorAll("#meta .binding").length, text("#meta .prompt"), text("#source mark"));
      document.title = seen.join("|");
    </script>"##;
    let page = trace("trace.html", &["--format", "html"], driver);
    let mut chromium = Command::new("chromium");
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--dump-dom",
    ]);
    chromium.arg(format!("--user-data-dir={}/chromium", env!("CARGO_TARGET_TMPDIR"))).arg(&page);
    let dom =
        String::from_utf8(chromium.output().expect("chromium is installed").stdout).expect("UTF-8");
    let title = dom
        .split_once("<title>")
        .and_then(|(_, rest)| rest.split_once("</title>"))
        .map(|(title, _)| title);
    assert_eq!(
        title,
        Some("meta-command|command|meta-command|call|top|⟨7⟩|true|true|2|b̂ ↦|shift ^a")
    );
}
