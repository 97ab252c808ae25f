//! The `flarcreate` command, which is `flar create`.

fn main() -> std::process::ExitCode {
    flar::cli::flarcreate()
}
