//! Makes the manual pages and the completions from the clap definitions, and fails when those committed are stale.

use std::fs;
use std::path::Path;

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::{EXIT_STATUS, Flar, FlarCreate, completions};

/// Of the last release. The day of the build would make the pages stale each morning.
const DATE: &str = "2026-12-20";

const ENVIRONMENT: [(&str, &str); 5] = [
    ("SOURCE_DATE_EPOCH", "The default for -i, in seconds since 1970."),
    ("TMPDIR", "The default for --spool."),
    ("FLAR_HTTP_AUTH", "USER:PASSWORD, for a URL that has no credentials."),
    ("http_proxy, https_proxy, all_proxy, no_proxy", "The proxies to use, and the hosts to reach without a proxy."),
    ("SSL_CERT_FILE", "A file of certificates to trust instead of the system's."),
];

/// One part as clap_mangen renders it, without the preamble that it puts before each.
fn part(man: &Man, render: fn(&Man, &mut dyn std::io::Write) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    render(man, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap().strip_prefix(&Roff::new().render()).unwrap().to_owned()
}

fn examples(command: &Command) -> String {
    let help = command.get_after_help().unwrap().to_string();
    let mut roff = Roff::new();
    roff.control("nf", []);
    for line in help.rsplit("\n\n").next().unwrap().lines().skip(1) {
        roff.text([roman(line.trim())]);
    }
    roff.control("fi", []).to_roff()
}

fn list<'a>(title: &str, items: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let mut roff = Roff::new();
    roff.control("SH", [title]);
    for (term, meaning) in items {
        roff.control("TP", []).text([bold(term)]).text([roman(meaning)]);
    }
    roff.to_roff()
}

/// A subcommand's whole page as one section. The options that all of them share have a section of their own.
fn section(subcommand: &Command, shared: &[String]) -> String {
    let name = subcommand.get_name();
    let own = subcommand.clone().mut_args(|arg| {
        let is_shared = arg.get_id() == "help" || shared.contains(&arg.get_id().to_string());
        if is_shared { arg.hide(true) } else { arg }
    });
    let man = Man::new(own);
    let parts = [Man::render_synopsis_section, Man::render_description_section, Man::render_options_section];
    let body = parts.map(|render| part(&man, render)).concat();
    let body = body.replace(".SH SYNOPSIS\n", "").replace(".SH DESCRIPTION\n", ".PP\n").replace(".SH ", ".SS ");
    format!(".SH \"FLAR {}\"\n{body}.SS EXAMPLES\n{}", name.to_uppercase(), examples(subcommand))
}

fn page(mut command: Command, see_also: &str) -> String {
    command = command.disable_help_subcommand(true);
    command.build();
    let man = Man::new(command.clone())
        .source(format!("flar {}", env!("CARGO_PKG_VERSION")))
        .manual("User Commands")
        .date(DATE);
    let mut text = Roff::new().render();
    for render in
        [Man::render_title, Man::render_name_section, Man::render_synopsis_section, Man::render_description_section]
    {
        text += &part(&man, render);
    }
    if command.has_subcommands() {
        let summaries: Vec<_> =
            command.get_subcommands().map(|verb| (verb.get_name(), verb.get_about().unwrap().to_string())).collect();
        text += &list("COMMANDS", summaries.iter().map(|(name, about)| (*name, about.as_str())));
        let general = <super::common::Common as clap::Args>::augment_args(Command::new("flar").disable_help_flag(true));
        let shared: Vec<String> = general.get_arguments().map(|arg| arg.get_id().to_string()).collect();
        text += &part(&Man::new(general), Man::render_options_section);
        text.extend(command.get_subcommands().map(|subcommand| section(subcommand, &shared)));
    } else {
        text += &part(&man, Man::render_options_section);
    }
    text += &list("EXIT STATUS", EXIT_STATUS.lines().skip(1).map(|line| line.trim().split_once("  ").unwrap()));
    text += &list("ENVIRONMENT", ENVIRONMENT);
    text += &format!(".SH EXAMPLES\n{}.SH \"SEE ALSO\"\n{see_also}, flash_archive(5)\n", examples(&command));
    let text = text.replace(".br\n\n.br\n", ".br\n");
    text.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

#[test]
fn the_committed_pages_and_completions_are_fresh() {
    let made = [
        ("man/flar.1", page(Flar::command(), "flarcreate(1)").into_bytes()),
        ("man/flarcreate.1", page(FlarCreate::command(), "flar(1)").into_bytes()),
        ("packaging/flar.bash", completions(Shell::Bash)),
        ("packaging/_flar", completions(Shell::Zsh)),
        ("packaging/flar.fish", completions(Shell::Fish)),
    ];
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    if made.iter().all(|(path, bytes)| fs::read(project.join(path)).is_ok_and(|committed| committed == *bytes)) {
        return;
    }
    let fresh = tempfile::Builder::new().prefix("flar-manuals-").tempdir().unwrap().keep();
    for (path, bytes) in made {
        fs::create_dir_all(fresh.join(path).parent().unwrap()).unwrap();
        fs::write(fresh.join(path), bytes).unwrap();
    }
    panic!("man/ or packaging/ is stale. To renew them:\ncp -R {}/* .", fresh.display());
}
