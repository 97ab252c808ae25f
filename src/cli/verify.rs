//! `flar verify`.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::Status;
use super::common::Common;
use super::console::Console;
use super::output::{JsonArray, Output, object_with};
use crate::archive::IndexState;
use crate::container::index::Unusable;
use crate::context::RunContext;
use crate::ops::verify::{SignatureState, Verification, verify};
use crate::report::{Error, ErrorKind, Result};
use crate::text::{counted, printable};
use crate::transport;

/// Check that archives are complete and not damaged
///
/// verify reads each archive to its end. It checks the structure, archive_id and the index. If the archive has an
/// index, verify lists the files that the damage affects. For a tar or cpio archive, it can check only the structure.
/// For a ZFS stream, it checks every checksum, and the directories of every dataset. These checksums detect accidental
/// damage, but not deliberate changes. With --trust, verify also checks the signature and prints who signed.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  flar verify /export/flash/*.flar")]
pub struct Args {
    /// The archives: files, URLs, or - for standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

const BY_SEVERITY: [Status; 4] = [Status::Done, Status::Incomplete, Status::Failed, Status::Refused];

/// A closed pipe is a failure here: status 0 would vouch for archives that were never read.
pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let (context, mut out) = (args.common.context(None, console), Output::open(console)?);
    let (mut array, mut worst) = (JsonArray::default(), Status::Done);
    for location in &args.archives {
        let result = check(location, &context, console);
        let status = match &result {
            Ok(verification) if verification.findings.is_empty() => Status::after(verification.summary.losses),
            Err(error) if error.kind() != ErrorKind::Damaged && !error.is_untrusted() => Status::Failed,
            _ => Status::Refused,
        };
        worst = std::cmp::max_by_key(worst, status, |status| BY_SEVERITY.iter().position(|known| known == status));
        if args.json {
            array.push(&mut out, &to_json(location, status, &result))?;
        } else {
            out.text(&transport::public_name(location))?;
            writeln!(
                out,
                ": {}",
                match result {
                    _ if status == Status::Failed => "NOT CHECKED".to_owned(),
                    Err(error) if error.is_untrusted() => "NOT TRUSTED".to_owned(),
                    result => describe(result.ok()),
                }
            )?;
            out.flush()?;
        }
    }
    if args.json {
        array.finish(&mut out).and_then(|()| out.write_all(b"\n")).and_then(|()| out.flush())?;
    }
    Ok(worst)
}

/// Verifies one archive, and reports the causes of a failure.
fn check(location: &Path, context: &RunContext, console: &Console) -> Result<Verification> {
    let verification = verify(location, context).inspect_err(|error| console.error(error))?;
    if !verification.findings.is_empty() {
        let touched: String = verification.touched.iter().map(|name| format!("\n    {name}")).collect();
        let heading = if touched.is_empty() { "" } else { "\n  only these files are in the damaged chunks:" };
        let name = printable(&transport::public_name(location));
        console.error(&Error::damaged(format!("{name}: {}{heading}{touched}", problems(&verification).join("\n  "))));
    }
    Ok(verification)
}

fn problems(verification: &Verification) -> Vec<String> {
    verification.findings.as_slice().iter().map(ToString::to_string).collect()
}

fn describe(verification: Option<Verification>) -> String {
    let Some(verification) = verification.filter(|verification| verification.findings.is_empty()) else {
        return "DAMAGED".to_owned();
    };
    let contents =
        if verification.is_zfs { "a ZFS stream".to_owned() } else { counted(verification.summary.members, "file") };
    let word = if verification.summary.losses == 0 { "OK" } else { "INCOMPLETE" };
    let id = match verification.expected_id {
        Some(_) => "archive_id matches",
        None if verification.is_zfs => "its checksums match",
        None => "no digest to check",
    };
    let index = if verification.index == IndexState::Matches { ", index matches" } else { "" };
    let signature = match &verification.signature {
        SignatureState::Absent => String::new(),
        SignatureState::NotChecked => ", signature not checked".to_owned(),
        SignatureState::Differs => ", signature does not match".to_owned(),
        SignatureState::Trusted(signer) => format!(", signed by {signer}"),
    };
    format!("{word} ({contents}, {id}{index}{signature})")
}

fn to_json(location: &Path, status: Status, result: &Result<Verification>) -> Value {
    let mut object = object_with("archive", &transport::public_name(location));
    let word = match status {
        Status::Done | Status::Incomplete => "ok",
        Status::Refused if result.as_ref().is_err_and(Error::is_untrusted) => "untrusted",
        Status::Refused => "damaged",
        _ => "not_checked",
    };
    let details = match result {
        Err(error) => json!({ "problems": [error.to_string()] }),
        Ok(verification) => json!({
            "problems": problems(verification),
            "archive_id": verification.expected_id.map(hex::encode),
            "computed_id": verification.actual_id.map(hex::encode),
            "incomplete": verification.summary.losses > 0,
            "members": verification.summary.members,
            "bytes": verification.summary.bytes,
            "stored_bytes": verification.summary.stored_bytes,
            "damaged_files": verification.touched.iter().map(|name| object_with("path", name.stored())).collect::<Vec<_>>(),
            "index": match verification.index {
                IndexState::Absent => "absent",
                IndexState::Matches => "matches",
                IndexState::Differs => "differs",
                IndexState::Unusable(Unusable::Newer) => "newer",
                IndexState::Unusable(Unusable::Damaged) => "damaged",
                IndexState::Unusable(Unusable::Stale) => "stale",
            },
            "signature": match verification.signature {
                SignatureState::Absent => "absent",
                SignatureState::NotChecked => "not_checked",
                SignatureState::Differs => "differs",
                SignatureState::Trusted(_) => "trusted",
            },
            "signer": match &verification.signature {
                SignatureState::Trusted(signer) => json!({ "principals": signer.principals, "key": signer.fingerprint }),
                SignatureState::Absent | SignatureState::NotChecked | SignatureState::Differs => Value::Null,
            },
        }),
    };
    object.extend([("ok".to_owned(), (word == "ok").into()), ("status".to_owned(), word.into())]);
    object.extend(details.as_object().cloned().unwrap_or_default());
    object.into()
}
