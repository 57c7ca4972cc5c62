//! Traces, profiles, graphs and completions in the programs that read them. This needs `chromium`, `pdflatex`,
//! `dot` and `zsh`, so it runs only when it is named: `cargo test --test rendering`.

use std::path::{Path, PathBuf};
use std::process::Command;

const HOSTILE: &str = r#"print "</pre></script><b id=x>&amp; $ \\input{x} % # _ ^ ~ {é ï ç ő ż ß 数}"; 1 + reset ^a (2 * reset ^b (shift ^a \k. k 3))"#;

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
    for engine in ["machine", "operational", "reduction", "direct"] {
        let path = trace(
            &format!("{engine}.tex"),
            &["--format", "latex", "--engine", engine, "--full"],
            "",
        );
        compile(&path);
    }
}

#[test]
fn mini_ml_s_traces_and_derivations_compile() {
    let term = r"let name double_it = fix f. \n. match n with Z -> Z | S m -> S (S (f m)) end in
        let p = (double_it (S Z), Z) in (snd p, fst p)";
    for command in
        [&["derive"][..], &["trace", "--engine=mini-ml"], &["trace", "--engine=contextual"]]
    {
        let mut refocus = Command::new(env!("CARGO_BIN_EXE_refocus"));
        let output = refocus.args(command).args(["--format=latex", "-e", term]).output();
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mini-ml.tex");
        std::fs::write(&path, output.expect("refocus runs").stdout).expect("a file");
        compile(&path);
    }
}

#[test]
fn a_table_of_times_compiles() {
    let mut refocus = Command::new(env!("CARGO_BIN_EXE_refocus"));
    refocus.args([
        "bench",
        "-e",
        "\\n. n",
        "--sweep",
        "1,2",
        "--repeats",
        "3",
        "--format",
        "latex",
    ]);
    let table = refocus
        .args(["--against", "[$&%#_{}\\input é数=sh -c 'echo $0' {} '\n\\input{x}'"])
        .output();
    let table = String::from_utf8(table.expect("refocus runs").stdout).expect("UTF-8");
    assert!(table.contains("\\begin{tabular}"), "{table}");
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench.tex");
    let whole = format!("\\documentclass{{article}}\\begin{{document}}\n{table}\\end{{document}}");
    std::fs::write(&path, whole).expect("a file");
    compile(&path);
}

#[test]
fn the_figure_of_a_machine_compiles() {
    for program in [&["examples/eval_mu_tp.mu"][..], &["examples/parser.mu"], &["-e", HOSTILE]] {
        let mut refocus = Command::new(env!("CARGO_BIN_EXE_refocus"));
        let output = refocus.args(["defunctionalize", "--format=latex"]).args(program).output();
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("machine.tex");
        std::fs::write(&path, output.expect("refocus runs").stdout).expect("a file");
        compile(&path);
    }
}

fn compile(latex: &Path) {
    let mut pdflatex = Command::new("pdflatex");
    pdflatex.args(["-interaction=nonstopmode", "-halt-on-error"]).arg(latex);
    let output = pdflatex.current_dir(env!("CARGO_TARGET_TMPDIR")).output();
    let output = output.expect("pdflatex is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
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
    assert_eq!(
        title(&page, "1000,800"),
        "meta-command|command|meta-command|call|top|⟨7⟩|true|true|2|b̂ ↦|shift ^a"
    );
}

#[test]
fn the_page_of_steps_opens_the_machine_beside_each() {
    let driver = r##"<script>
      const text = (query) => document.querySelector(query).textContent, isSeen = (id) => byId(id).checkVisibility();
      show(states.findIndex((state) => state.rule === "shift") - 1);
      const seen = [text("#state .delimiter"), text("#state .context"), text("#state mark"), text("#meta .frame"), isSeen("meta"), isSeen("machine-meta")];
      inside.open = true;
      [...document.querySelectorAll("#machine button")].find((row) => row.textContent.startsWith("leave")).click();
      seen.push(isSeen("machine-meta"), document.querySelectorAll("#machine-meta .binding").length, document.getElementById("x") === null);
      document.title = seen.join("|");
    </script>"##;
    let page = trace("step.html", &["--format", "html", "--engine", "direct"], driver);
    assert_eq!(
        title(&page, "1000,800"),
        "reset â (|2 * reset b̂ (|shift â (λk. k 3)|2 * □|true|false|true|2|true"
    );
}

#[test]
fn the_page_of_steps_filters_and_jumps_to_control() {
    let driver = r#"<script>
      const rule = () => byId("rule").textContent, seen = [];
      byId("control").click(); seen.push(rule());
      byId("control").click(); seen.push(rule());
      byId("only-rule").value = "shift";
      byId("back").click(); seen.push(rule());
      byId("forward").click(); seen.push(byId("position").textContent.startsWith("no such step after"));
      byId("only-rule").value = ""; byId("only-line").value = "99";
      byId("forward").click(); seen.push(rule());
      document.title = seen.join("|");
    </script>"#;
    let page = trace("filter.html", &["--format", "html", "--engine", "direct"], driver);
    assert_eq!(title(&page, "1000,800"), "shift|resume|shift|true|shift");
}

/// The title that `page` ends with in a window of that size. It must log nothing to the console.
fn title(page: &Path, window: &str) -> String {
    let mut chromium = Command::new("chromium");
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
    ]);
    chromium.args(["--enable-logging=stderr", "--dump-dom", &format!("--window-size={window}")]);
    chromium.arg(format!("--user-data-dir={}.chromium", page.display())).arg(page);
    let output = chromium.output().expect("chromium is installed");
    let (dom, log) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(!log.contains("CONSOLE"), "{log}");
    let title = dom.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>"));
    title.expect("a title").0.into()
}

#[test]
fn the_profile_zooms_loads_nothing_and_keeps_text_as_text() {
    // The name of this file has `</script>` in it.
    let root = Path::new(env!("CARGO_TARGET_TMPDIR"));
    std::fs::create_dir_all(root.join("<")).expect("a folder");
    let (name, page) = ("</script><b id=x>.mu", root.join("profile.html"));
    let source = format!(
        "def spin n = if n == 0 then 0 else spin (n - 1)\ndef main = 1 + reset (spin 900) + spin 300; error (show ({HOSTILE}) ++ \"</script><b id=x>\")"
    );
    std::fs::write(root.join(name), source).expect("a file");
    let mut profile = Command::new(env!("CARGO_BIN_EXE_refocus"));
    profile.args(["profile", name, "--html"]).arg(&page).current_dir(root);
    assert_eq!(profile.output().expect("refocus runs").status.code(), Some(1));

    let driver = r##"<script>
      const width = (element) => element.getBoundingClientRect().width, text = (query) => document.querySelector(query).textContent;
      const prompt = [...document.querySelectorAll("#flame .prompt")].find((box) => box.textContent === "^tp");
      const figure = document.querySelectorAll("figure")[1], seen = [width(prompt) < width(flame)];
      prompt.click();
      figure.dispatchEvent(new PointerEvent("pointermove", { clientX: figure.getBoundingClientRect().left + width(figure) / 4 }));
      seen.push(width(prompt) === width(flame), figure.querySelector("output").textContent, document.getElementById("x") === null);
      seen.push(text("h1").startsWith("</script" + "><b id=x>.mu"), text("#line-1-2").includes("</pre></script" + ">"));
      seen.push(document.documentElement.scrollWidth <= innerWidth, performance.getEntriesByType("resource").length);
      document.title = seen.join("|");
    </script>"##;
    // Under this policy, any attempt to fetch something is an error on the console.
    let policy = "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'unsafe-inline' data:\">\n<title>";
    let html = std::fs::read_to_string(&page).expect("a page").replacen("<title>", policy, 1);
    std::fs::write(&page, html + driver).expect("a file");
    for window in ["1300,900", "500,900"] {
        assert_eq!(title(&page, window), "true|true|1|true|true|true|true|0");
    }
}

#[test]
fn graphviz_draws_long_terms_whole() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("graph.dot");
    for (piece, shown) in [("w", "w"), ("数", "数"), ("a &", "&amp;"), ("\\\\", "\\")] {
        let term = format!(r#"((\x. x) 1, (\y. y) "{}")"#, piece.repeat(20_000));
        let mut refocus = Command::new(env!("CARGO_BIN_EXE_refocus"));
        let graph = refocus.args(["reduce", "--graph", "-e", &term]).output();
        std::fs::write(&path, graph.expect("refocus runs").stdout).expect("a file");
        let drawn = Command::new("dot").arg("-Tsvg").arg(&path).output().expect("dot is installed");
        assert!(drawn.status.success(), "{:.300}", String::from_utf8_lossy(&drawn.stderr));
        let svg = String::from_utf8(drawn.stdout).expect("UTF-8");
        let texts = svg.split("</text>").filter_map(|it| Some(it.rsplit_once('>')?.1));
        // There are four terms, and a backslash is shown as it is written.
        let count = 4 * 20_000 * if shown == "\\" { 2 } else { 1 };
        assert_eq!(texts.map(|text| text.matches(shown).count()).sum::<usize>(), count, "{piece}");
    }
}

#[test]
fn zsh_completes_examples_workloads_and_files() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("zsh");
    let script = Command::new(env!("CARGO_BIN_EXE_refocus")).args(["completions", "zsh"]).output();
    std::fs::create_dir_all(&folder).expect("a folder");
    std::fs::write(folder.join("_refocus"), script.expect("refocus runs").stdout).expect("a file");
    std::fs::write(folder.join("mine.mu"), "").expect("a file");
    // Each line is completed with Tab, and then gets an `echo` before it.
    let typing = r#"
        zmodload zsh/zpty
        zpty shell 'PS1="ready>" zsh -f -i'
        enter() { zpty -w shell "$1"; zpty -r shell shown $'*\n*ready>'; print -r -- "$shown" }
        zpty -r shell shown '*ready>'
        enter 'bindkey -e; fpath=($PWD $fpath); autoload -U compinit; compinit -u -D'
        for words in 'examples que' 'bench countd' 'bench min'; do
            enter "refocus $words"$'\t\C-Aecho '
        done"#;
    let output = Command::new("zsh").args(["-f", "-c", typing]).current_dir(&folder).output();
    let shown = String::from_utf8_lossy(&output.expect("zsh runs").stdout).into_owned();
    for line in ["examples queens", "bench countdown", "bench mine.mu"] {
        assert!(shown.contains(&format!("\nrefocus {line}\r")), "{shown}");
    }
    assert!(!shown.contains("_alternative:"), "{shown}");
}
