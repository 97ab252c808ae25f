//! The README, the guide, `--help`, the manual pages and the completions.

use crate::support::{Scratch, project, tree};

/// A block fenced as `sh` runs anywhere. One that needs a special machine is fenced as `console`.
fn shell_blocks(page: &str) -> Vec<String> {
    let text = std::fs::read_to_string(project(page)).unwrap();
    text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()).collect()
}

#[test]
fn the_commands_in_the_readme_and_the_guides_work() {
    for page in ["README.md", "docs/guide.md", "docs/images.md"] {
        let (scratch, blocks) = (Scratch::new(), shell_blocks(page));
        tree::copy(&project("testdata/master"), &scratch.path("testdata/master"));
        assert!(blocks.len() > 1, "{page}");
        for block in blocks {
            let lines = block
                .lines()
                .filter(|line| *line != "cargo test")
                .map(|line| line.replace("cargo run --release --", "flar"));
            scratch.sh(&lines.collect::<Vec<_>>().join("\n")).ok();
        }
    }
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
