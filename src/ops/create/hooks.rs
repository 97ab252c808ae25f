//! The scripts that run on the master: `precreation`, `postcreation` and `preexit`.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::container::scripts::Stage;
use crate::context::RunContext;
use crate::entry::Name;
use crate::os::cleanup::Cleanup;
use crate::report::{Context, Error, Location, Result, shown};
use crate::scripts::{self, Environment, FLASH_DIRECTORY, Staging};
use crate::tree::{Links, Root};

const PRECREATION: &str = "precreation";
const POSTCREATION: &str = "postcreation";
const PREEXIT: &str = "preexit";
const HOOKS: [&str; 3] = [PRECREATION, POSTCREATION, PREEXIT];

/// Where hooks leave sections. Sun's guide gives both names.
pub const SECTION_DIRECTORIES: [&str; 2] = ["custom_sections", "sections"];

pub struct Hooks {
    /// Declared first, so that it runs while the staging directory is still there.
    preexit: Cleanup,
    preexit_failure: Arc<Mutex<Option<Error>>>,
    directory: PathBuf,
    environment: Environment,
    pub staging: Staging,
}

impl Hooks {
    /// Runs the `precreation` scripts. From then on `preexit` runs however the capture ends.
    ///
    /// A root other than `/` may be anybody's, so its own hooks run only if `--hooks` names them.
    pub fn begin(root: &mut Root, chosen: Option<&Path>, context: &RunContext) -> Result<Option<Self>> {
        let directory = match chosen {
            Some(chosen) => chosen
                .read_dir()
                .and_then(|_| chosen.canonicalize())
                .context(|| Location::of(chosen).after("--hooks"))?,
            None if root.is_live() => root.path().join(FLASH_DIRECTORY),
            None => {
                let flash = Name::new(FLASH_DIRECTORY.as_bytes());
                if HOOKS.iter().any(|hook| {
                    root.list(&flash.join(hook.as_bytes()), Links::Follow).is_ok_and(|found| !found.is_empty())
                }) {
                    let path = shown(&root.path_of(&flash));
                    context
                        .observer
                        .note(format_args!("the hooks of a root other than / are not run; --hooks {path} runs them"));
                }
                return Ok(None);
            }
        };
        let found: Vec<Vec<PathBuf>> =
            HOOKS.iter().map(|hook| scripts::find(&directory.join(hook))).collect::<Result<_>>()?;
        if found.iter().all(Vec::is_empty) {
            if let Some(chosen) = chosen {
                context.observer.warn(format_args!(
                    "--hooks {}: there is no executable script in its directories {}",
                    shown(chosen),
                    HOOKS.join(", ")
                ));
            }
            return Ok(None);
        }
        let staging = Staging::new(context)?;
        for name in Stage::ALL.map(Stage::name).iter().chain(&SECTION_DIRECTORIES).chain(&[PREEXIT]) {
            std::fs::create_dir(staging.path.join(name)).context(|| Location::of(&staging.path))?;
        }
        let environment = Environment(vec![
            ("FLASH_DIR", staging.path.clone().into()),
            ("FLASH_PID", std::process::id().to_string().into()),
            ("FLASH_ROOT", root.path().into()),
        ]);
        let preexit_failure = Arc::<Mutex<Option<Error>>>::default();
        let preexit = {
            let directories = [directory.join(PREEXIT), staging.path.join(PREEXIT)];
            let (environment, context, failure) = (environment.clone(), context.clone(), Arc::clone(&preexit_failure));
            Cleanup::new(move || {
                // Each of these undoes something, so one that fails does not stop the others.
                let found = directories.iter().map(|directory| scripts::find(directory));
                let run = |found: Result<Vec<PathBuf>>| match found {
                    Ok(found) => {
                        found.iter().map(|script| scripts::run(script, PREEXIT, &environment, &context)).collect()
                    }
                    Err(error) => vec![Err(error)],
                };
                for error in found.flat_map(run).filter_map(Result::err) {
                    context.observer.warn(&error);
                    if let Ok(mut failure) = failure.lock() {
                        *failure = Some(error);
                    }
                }
            })
        };
        let hooks = Self { preexit, preexit_failure, directory, environment, staging };
        hooks.run(PRECREATION, context)?;
        Ok(Some(hooks))
    }

    /// Runs `postcreation` and `preexit`, after the archive is complete.
    pub fn end(self, context: &RunContext) -> Result<()> {
        let result = self.run(POSTCREATION, context);
        drop(self.preexit);
        let failure = self.preexit_failure.lock().ok().and_then(|mut failure| failure.take());
        result.and(failure.map_or(Ok(()), Err)).context(|| "the archive is complete, but a hook failed")
    }

    fn run(&self, hook: &str, context: &RunContext) -> Result<()> {
        scripts::run_all(&self.directory.join(hook), hook, &self.environment, context)
    }
}
