//! Finds and runs the programs of a plan, with arguments and no shell.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal};

use super::plan::{Origin, Program};
use super::system::PROGRAM_DIRECTORIES;
use crate::os::cleanup::Cleanup;
use crate::os::disks;
use crate::report::{Context, Error, Result};
use crate::text::printable;

/// How much of a failed program's output is shown.
const LAST_LINES: usize = 15;

fn usual_directories() -> impl Iterator<Item = String> {
    PROGRAM_DIRECTORIES.iter().map(|directory| format!("/{directory}"))
}

/// Looks in the usual places after the `PATH`, because `su` and cron leave `/usr/sbin` out of it.
fn locate(name: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let directories = std::env::split_paths(&path).chain(usual_directories().map(PathBuf::from));
    let is_program =
        |path: &PathBuf| path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    directories.filter(|directory| directory.is_absolute()).map(|directory| directory.join(name)).find(is_program)
}

/// Says which programs this machine lacks, and which packages have them. `None` if it has them all.
pub fn missing<'a>(programs: impl IntoIterator<Item = &'a Program>) -> Option<String> {
    let mut packages: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for program in programs {
        if let (Origin::Host { package }, None) = (program.origin, locate(&program.name)) {
            packages.entry(package).or_default().push(&program.name);
        }
    }
    let mut names: Vec<&str> = packages.values().flatten().copied().collect();
    names.dedup();
    let packages: Vec<&str> = packages.into_keys().collect();
    (!names.is_empty()).then(|| {
        format!(
            "these programs are missing on this machine: {}\n  install the packages: {}",
            names.join(", "),
            packages.join(" ")
        )
    })
}

/// Runs a program of this machine that only reads, and returns what it printed.
pub fn output(program: &Program) -> Result<String> {
    run(program, Path::new("."))
}

/// A program of the clone has `root` as its root, and one of this machine has it as its working directory.
pub fn run(program: &Program, root: &Path) -> Result<String> {
    let path = match program.origin {
        Origin::Clone => PathBuf::from(&program.name),
        Origin::Host { .. } => {
            locate(&program.name).ok_or_else(|| Error::failed(missing([program]).unwrap_or_default()))?
        }
    };
    let mut command = Command::new(path);
    let search: Vec<String> = usual_directories().collect();
    command.args(&program.arguments).current_dir(root).env_clear().env("PATH", search.join(":")).env("LC_ALL", "C");
    // Older mtools refuse a partition whose size is no whole number of tracks.
    command.env("MTOOLS_SKIP_CHECK", "1");
    let new_root = Some(root).filter(|root| program.origin == Origin::Clone && root.parent().is_some());
    if new_root.is_some() {
        command.env("GRUB_DISABLE_OS_PROBER", "true");
    }
    let Output { status, stdout, stderr } = disks::prepare_child(&mut command, new_root)
        .and_then(|()| wait_for(command, &program.input))
        .context(|| format!("cannot run {}", program.name))?;
    if status.success() {
        return Ok(String::from_utf8_lossy(&stdout).into_owned());
    }
    let said = [stdout, stderr].concat();
    let lines: Vec<&[u8]> = said.split(|byte| *byte == b'\n').filter(|line| !line.is_empty()).collect();
    let last = lines.iter().skip(lines.len().saturating_sub(LAST_LINES));
    let said: String = last.map(|line| format!("\n    {}", printable(line))).collect();
    Err(Error::failed(format!("`{program}` failed with {status}{said}")))
}

fn wait_for(mut command: Command, input: &str) -> io::Result<Output> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0);
    let mut child = command.spawn()?;
    // A child of the program that outlived it, or this process, would keep the clone mounted.
    let group = Pid::from_child(&child);
    let tie = disks::tie_group(group);
    let on_signal = Cleanup::new(move || end_group(group));
    // The input is far smaller than a pipe, so this does not wait.
    let written = child.stdin.take().map_or(Ok(()), |mut stdin| stdin.write_all(input.as_bytes()));
    let output = child.wait_with_output()?;
    on_signal.cancel();
    drop(tie?);
    if output.status.success() {
        written?;
    }
    Ok(output)
}

fn end_group(group: Pid) {
    let started = Instant::now();
    while rustix::process::kill_process_group(group, Signal::KILL).is_ok() && started.elapsed().as_secs() < 5 {
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_missing_programs_are_named_at_once() {
        let programs = [("no-mcopy", "mtools"), ("sh", "dash"), ("no-sfdisk", "fdisk"), ("no-mmd", "mtools")];
        let programs = programs.map(|(name, package)| Program::of_host(name, package, &[]));
        let expected = "these programs are missing on this machine: no-sfdisk, no-mcopy, \
         no-mmd\n  install the packages: fdisk mtools";
        assert_eq!(missing(&programs).unwrap(), expected);
        assert_eq!(missing([&programs[1], &Program::of_clone("/no-grub", &[])]), None);
    }
}
