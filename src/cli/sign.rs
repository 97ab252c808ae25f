//! `flar sign`.

use std::path::PathBuf;

use super::Status;
use super::common::Common;
use super::console::Console;
use crate::ops::sign::sign;
use crate::report::Result;
use crate::signature::SigningKey;
use crate::transport::output_name;

const EXAMPLES: &str = "\
Examples:
  flar sign --key ~/.ssh/id_ed25519 gold.flar
  flar verify --trust allowed_signers gold.flar";

/// Sign an archive with an SSH key
///
/// sign checks the archive, and then runs ssh-keygen to sign it. It adds an index if the archive has none, and replaces
/// an earlier signature. Solaris still installs the archive. Other commands check the signature if you give --trust.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The archive: a file, a URL, or - for standard input
    archive: PathBuf,
    /// Where to write the signed archive [default: replace the archive]
    output: Option<PathBuf>,
    /// The private SSH key, or the public key if the private one is in an agent
    #[arg(long)]
    key: PathBuf,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let (context, output) = (args.common.context(None, console), args.output.as_deref());
    sign(&args.archive, output, &SigningKey::open(&args.key)?, &context)?;
    console.end_phase();
    console.note(format_args!("wrote and signed {}", output_name(output.unwrap_or(&args.archive))));
    Ok(Status::Done)
}
