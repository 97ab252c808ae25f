//! The `flar` command.

fn main() -> std::process::ExitCode {
    flar::cli::flar()
}
