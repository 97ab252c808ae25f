//! `clustertoc`: reads a cluster table, and runs the tests that its conditional members ask for.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::context::RunContext;
use crate::image::inventory::{self, Files, Wanted};
use crate::os;
use crate::report::{Context, Error, Location, Loss, Observer, Result, shown};
use crate::sadm::{self, Clustertoc, Condition, Lenient, Test};
use crate::text::printable;
use crate::transport::saved_text;

/// A table as it was saved.
pub struct Table {
    file: Vec<u8>,
    bytes: Vec<u8>,
}

/// Decides conditions, each only once.
pub struct ConditionTester {
    platform: Vec<u8>,
    tests: Option<PathBuf>,
    verdicts: HashMap<(Test, Vec<u8>), Result<bool, String>>,
    observer: Observer,
}

impl Table {
    /// From a file, standard input or an image.
    pub fn read(location: &Path, context: &RunContext) -> Result<Self> {
        if !inventory::is_image(location) {
            context.refuse_if_trust_is_needed(&Location::of(location), "not an archive")?;
            return Ok(Self {
                file: os::bytes(location).to_vec(),
                bytes: saved_text::read(location, sadm::SIZE_LIMIT)?,
            });
        }
        let wanted = Wanted { paths: &[sadm::CLUSTERTOC, sadm::OLD_CLUSTERTOC], packages: false };
        let mut image = inventory::open(location, context)?;
        let files = Files::of_image(&mut image, wanted, &context.observer)?;
        let found =
            wanted.paths.iter().find_map(|path| Some(Self { file: path.to_vec(), bytes: files.get(path)?.to_vec() }));
        found.ok_or_else(|| Error::failed(format!("{}: it has no {}", image.name(), printable(sadm::CLUSTERTOC))))
    }

    pub fn parse(&self) -> Result<Lenient<Clustertoc>> {
        let read = Clustertoc::parse(&self.file, &self.bytes)?;
        if read.value.clusters().is_empty() {
            return Err(Error::failed(format!("{}: it defines no CLUSTER or METACLUSTER", printable(&self.file))));
        }
        Ok(read)
    }

    /// The text with its conditions decided. [`parse`](Self::parse) has the warnings of any that are malformed.
    pub fn resolved(&self, tester: &mut ConditionTester) -> Result<Vec<u8>> {
        Ok(sadm::resolve_conditions(&self.file, &self.bytes, |condition| tester.holds(condition))?.value)
    }
}

impl ConditionTester {
    /// `platform` defaults to this machine's.
    pub fn new(platform: Option<Vec<u8>>, tests: Option<&Path>, observer: &Observer) -> Result<Self> {
        let real = |tests: &Path| {
            tests.read_dir().and_then(|_| tests.canonicalize()).context(|| Location::of(tests).after("--tests"))
        };
        Ok(Self {
            platform: platform.unwrap_or_else(|| os::uname().platform),
            tests: tests.map(real).transpose()?,
            verdicts: HashMap::new(),
            observer: observer.clone(),
        })
    }

    /// A test that cannot be run has not said no, so its member is dropped as a loss.
    pub fn holds(&mut self, condition: &Condition) -> bool {
        let Test::Program(name) = &condition.test else { return condition.argument == self.platform };
        let verdict = self.verdicts.entry((condition.test.clone(), condition.argument.clone())).or_insert_with(|| {
            let tests = self.tests.as_ref().ok_or("give its directory with --tests")?;
            run(tests, name, &condition.argument).map_err(|error| error.to_string())
        });
        verdict.clone().unwrap_or_else(|why| {
            let (line, name) = (condition.line, printable(name));
            let text = format!("line {line}: the member is left out, because the test {name} cannot be run: {why}");
            self.observer.lose(&Loss::of_error(Error::failed(text)));
            false
        })
    }
}

/// Its output goes to standard error, since standard output is the table.
fn run(tests: &Path, name: &[u8], argument: &[u8]) -> io::Result<bool> {
    let program = tests.join(os::path(name)).canonicalize().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => io::Error::other(format!("it is not in {}", shown(tests))),
        _ => error,
    })?;
    if !program.starts_with(tests) {
        return Err(io::Error::other(format!("it is a link that leads out of {}", shown(tests))));
    }
    let mut command = Command::new(program);
    let status =
        command.arg(os::path(argument)).stdin(Stdio::null()).stdout(io::stderr()).status().map_err(|error| {
            if error.raw_os_error() == Some(libc::ENOEXEC) { io::Error::other("it has no #! line") } else { error }
        })?;
    status.code().map(|code| code == 0).ok_or_else(|| io::Error::other(format!("it ended with {status}")))
}
