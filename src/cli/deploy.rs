//! `flar deploy`.

use std::io::Write;
use std::path::PathBuf;

use clap::ValueEnum;

use super::common::{Common, TapeArgs};
use super::console::Console;
use super::install::{print_checks, print_work};
use super::install_args::InstallArgs;
use super::{Status, output};
use crate::disk::layout::{FileSystem, MIB};
use crate::ops::deploy::{self, Options, Plan};
use crate::ops::install::{self, DryRun};
use crate::report::{Result, shown};

const EXAMPLES: &str = "\
Examples:
  flar deploy --disk web7.img --hostname web7 gold.flar
  flar deploy --disk /dev/sdb --erase --fs xfs --swap 4G --dry-run gold.flar
  flar deploy --disk web8.img --size 40G https://images.example.com/gold.flar december.flar";

/// Make a bootable disk from archives of a Linux system
///
/// deploy partitions and formats the whole disk, installs the archives in order, gives the clone its own identity, and
/// installs GRUB for BIOS and UEFI. It runs all its checks before it writes anything.
///
/// The master must be Linux on x86-64 with GRUB, and with initramfs-tools or dracut. deploy needs root, and it runs the
/// image's GRUB and initrd programs as root.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The archives: files, URLs, or - for standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// A whole block device, or the name of a raw image file to create
    #[arg(long, value_name = "DEVICE|FILE")]
    disk: PathBuf,
    /// The size of the image file, such as 20G [default: the size of the files, plus spare space]
    #[arg(long, value_parser = parse_size)]
    size: Option<u64>,
    /// The type of the root file system
    #[arg(long, value_name = "TYPE", ignore_case = true, default_value = "ext4")]
    fs: FileSystemName,
    /// Add a swap partition of this size, such as 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    swap: Option<u64>,
    /// Destroy the data on the disk; deploy still refuses a disk that is in use
    #[arg(long)]
    erase: bool,
    /// Keep the master's machine id and host keys; use this to recover the master itself
    #[arg(long)]
    keep_identity: bool,
    /// Write nothing; print the checks, the partition layout and each step
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    shared: InstallArgs,
    #[command(flatten)]
    tape: TapeArgs,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, ValueEnum)]
enum FileSystemName {
    Ext4,
    Xfs,
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    let context = args.common.context(Some(&args.tape), console);
    let install = install::Options { unconfigure: !args.keep_identity, ..args.shared.options(PathBuf::new()) };
    let file_system = match args.fs {
        FileSystemName::Ext4 => FileSystem::Ext4,
        FileSystemName::Xfs => FileSystem::Xfs,
    };
    let swap = args.swap.unwrap_or(0);
    let options = Options { disk: args.disk, size: args.size, file_system, swap, erase: args.erase, install };
    if args.dry_run {
        let (plan, dry_run) = deploy::dry_run(&args.archives, &options, &context)?;
        output::print(console, |out| Ok(print_plan(&plan, &dry_run, out).map(|()| Status::Done)?))?;
        return install::refusal(&plan.checks).map(|()| Status::Done);
    }
    let summary = deploy::deploy(&args.archives, &options, &context)?;
    console.summary(format_args!("deployed to {}", shown(&options.disk)), &summary);
    Ok(Status::after(summary.losses))
}

fn print_plan(plan: &Plan, dry_run: &DryRun, out: &mut impl Write) -> std::io::Result<()> {
    print_checks(&plan.checks, out)?;
    writeln!(out, "layout: {}", plan.layout)?;
    plan.before_install.iter().try_for_each(|step| writeln!(out, "{step:#}"))?;
    writeln!(out, "install: the files of the archives")?;
    print_work(dry_run, out)?;
    plan.after_install.iter().try_for_each(|step| writeln!(out, "{step:#}"))
}

/// Bytes, or a number with K, M, G or T for powers of 1024. The result is rounded up to whole MiB.
fn parse_size(text: &str) -> Result<u64, String> {
    let bytes = || {
        let text = text.trim().to_ascii_uppercase();
        let digits = text.trim_end_matches(char::is_alphabetic);
        let shift = match &text[digits.len()..] {
            "" | "B" => 0,
            "K" | "KB" | "KIB" => 10,
            "M" | "MB" | "MIB" => 20,
            "G" | "GB" | "GIB" => 30,
            "T" | "TB" | "TIB" => 40,
            _ => return None,
        };
        let (whole, fraction) = digits.trim_end().split_once('.').unwrap_or((digits.trim_end(), ""));
        let scaled = u128::from(crate::text::number::<u64>([whole, fraction].concat().as_bytes())?) << shift;
        u64::try_from(scaled / 10u128.checked_pow(fraction.len().try_into().ok()?)?).ok()
    };
    // Below 1 MiB the unit has most likely been forgotten.
    let size = bytes().filter(|size| *size == 0 || (MIB..1 << 60).contains(size));
    size.map(|size| size.next_multiple_of(MIB)).ok_or_else(|| "give a size of 1M or more, like 512M or 1.5G".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_in_powers_of_1024_and_whole_mebibytes() {
        for (text, mebibytes) in
            [("0", 0), ("512m", 512), ("1.5G", 1536), ("2 GiB", 2048), ("1T", 1 << 20), ("1048577", 2)]
        {
            assert_eq!(parse_size(text), Ok(mebibytes * MIB), "{text}");
        }
        for text in ["", "G", "20", "-1G", "1,5G", "1.2.3G", "4X", "99999999999T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
