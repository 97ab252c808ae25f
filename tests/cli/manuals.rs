//! The README, the docs, `--help`, the manual pages and the completions.

use std::fs;
use std::path::Path;

use crate::support::{Scratch, project, tree};

const TESTED: &str = "console tested\n";

/// Runs a page's examples in order, and returns the page with the output that they give now.
///
/// A block fenced as `sh` must succeed. In one fenced as `console tested`, the output follows each `$ ` line. A block
/// that needs root or a special machine is fenced as `console`, and is not run.
fn with_current_output(page: &str) -> String {
    let scratch = Scratch::new();
    tree::copy(&project("testdata/master"), &scratch.path("testdata/master"));
    let mut parts: Vec<String> = page.split("```").map(str::to_owned).collect();
    for block in parts.iter_mut().skip(1).step_by(2) {
        if let Some(script) = block.strip_prefix("sh\n") {
            let script = script.replace("cargo run --release --", "flar");
            let lines: Vec<&str> = script.lines().filter(|line| !line.starts_with("cargo ")).collect();
            scratch.sh(&lines.join("\n")).ok();
        } else if block.starts_with(TESTED) {
            *block = transcript(&scratch, block);
        }
    }
    parts.join("```")
}

fn transcript(scratch: &Scratch, block: &str) -> String {
    let (mut text, mut status) = (TESTED.to_owned(), 0);
    for command in block.lines().filter_map(|line| line.strip_prefix("$ ")) {
        // Each command has a shell of its own, and `echo $?` must still see the status of the one before.
        let ran = scratch.sh(&format!("set +e; exec 2>&1; (exit {status}); {command}"));
        status = ran.status.unwrap();
        text += &format!("$ {command}\n{}", String::from_utf8_lossy(&ran.stdout));
    }
    text
}

/// A closing summary ends with sizes and a time, which differ from run to run.
fn without_figures(page: &str) -> Vec<&str> {
    let is_summary = |line: &str| line.starts_with("flar: ") && line.ends_with(" s");
    page.lines().map(|line| if is_summary(line) { line.split(',').next().unwrap() } else { line }).collect()
}

#[test]
fn the_examples_in_the_readme_and_the_docs_work_and_show_real_output() {
    let docs = fs::read_dir(project("docs")).unwrap().map(|page| Path::new("docs").join(page.unwrap().file_name()));
    let (mut stale, mut tested) = (Vec::new(), 0);
    for path in docs.chain(["README.md".into()]) {
        let page = fs::read_to_string(project("").join(&path)).unwrap();
        let current = with_current_output(&page);
        tested += page.matches(TESTED).count();
        if without_figures(&current) != without_figures(&page) {
            stale.push((path, current));
        }
    }
    assert!(tested > 1);
    if stale.is_empty() {
        return;
    }
    let fresh = tempfile::Builder::new().prefix("flar-docs-").tempdir().unwrap().keep();
    fs::create_dir(fresh.join("docs")).unwrap();
    for (path, current) in stale {
        fs::write(fresh.join(path), current).unwrap();
    }
    panic!("an example has other output now. To renew it, and then read the change:\ncp -R {}/* .", fresh.display());
}

#[test]
fn each_help_ends_with_an_example() {
    let scratch = Scratch::new();
    let overview = scratch.flar("--help").ok().lines();
    let listed = overview.iter().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let verbs: Vec<String> = listed
        .filter(|line| !line.starts_with("   "))
        .map(|line| format!("flar {}", line.split_whitespace().next().unwrap()))
        .collect();
    assert!(verbs.len() >= 15, "{verbs:?}");
    for command in verbs.iter().map(String::as_str).filter(|verb| *verb != "flar help").chain(["flar", "flarcreate"]) {
        let help = scratch.sh(&format!("{command} --help")).ok().out();
        let examples = help.rsplit("\n\n").next().unwrap();
        assert!(examples.starts_with("Example") && examples.contains("  flar"), "{command}: {examples}");
    }
    scratch.flar("frobnicate").exits(2);
}

#[test]
#[ignore = "needs mandoc, zsh and fish"]
fn the_manual_pages_and_the_completions_are_sound() {
    let scratch = Scratch::new();
    tree::copy(&project("man"), &scratch.path("man"));
    scratch
        .sh("mandoc -Tlint -Werror man/*; mandoc -Thtml man/flar.1")
        .ok()
        .prints("FLAR_INSTALL")
        .prints("EXIT_STATUS");
    for shell in ["bash", "zsh", "fish"] {
        scratch
            .sh(&format!("flar completions {shell} >script; HOME=$PWD {shell} -n script; grep -c unconfigure script"))
            .ok();
    }
}
