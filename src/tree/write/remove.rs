//! Deletes from the target, never through a link and never across a mount.

use std::io;

use rustix::fs::AtFlags;

use super::nodes::unlock;
use super::{Stop, Target};
use crate::entry::Name;
use crate::os;
use crate::tree::cursor::Links;

enum Step {
    Visit(Name),
    /// The directory's contents have had their turn.
    Leave(Name),
}

impl Target {
    /// Removes a path and all under it. One that is not there is no error. Returns how many names went.
    pub fn remove(&mut self, name: &Name) -> Result<u64, Stop> {
        let mut steps = vec![Step::Visit(name.clone())];
        let mut kept: Option<Name> = None;
        while let Some(step) = steps.pop() {
            let (name, result) = match step {
                Step::Visit(name) => (name.clone(), self.visit(name, &mut steps)),
                Step::Leave(name) if kept.as_ref().is_some_and(|kept| kept.below(name.as_bytes()).is_some()) => {
                    continue;
                }
                Step::Leave(name) => (name.clone(), self.unlink(&name, AtFlags::REMOVEDIR)),
            };
            if let Err(error) = result {
                self.problems.record(&name, "not deleted", error);
                kept = Some(name);
            }
        }
        self.forget_directories();
        self.check().map(|()| std::mem::take(&mut self.removed))
    }

    /// Removes exactly these paths, which come parents first. A directory that holds anything else stays, as a loss.
    pub fn remove_each<'a>(&mut self, names: impl DoubleEndedIterator<Item = &'a Name> + Clone) -> Result<u64, Stop> {
        if !os::is_root_user() {
            for name in names.clone() {
                if let Ok(Some(found)) = self.root.find(name, Links::Refuse)
                    && found.status.is_directory()
                {
                    unlock(&found.directory, &found.leaf, &found.status);
                }
            }
        }
        let mut kept: Option<&Name> = None;
        for name in names.rev() {
            if kept.is_some_and(|kept| kept.below(name.as_bytes()).is_some()) {
                continue;
            }
            let result = self.root.find(name, Links::Refuse).and_then(|found| match found {
                Some(found) if found.status.is_directory() => self.unlink(name, AtFlags::REMOVEDIR),
                _ => self.unlink(name, AtFlags::empty()),
            });
            if let Err(error) = result {
                self.problems.record(name, "not deleted", error);
                kept = Some(name);
            }
        }
        self.forget_directories();
        self.check().map(|()| std::mem::take(&mut self.removed))
    }

    fn visit(&mut self, name: Name, steps: &mut Vec<Step>) -> io::Result<()> {
        if name.is_root() || name.has_dotdot() {
            return Err(io::Error::other("its path is the target itself, or has \"..\" in it"));
        }
        let Some(found) = self.root.find(&name, Links::Refuse)? else { return Ok(()) };
        if !found.status.is_directory() {
            return self.unlink(&name, AtFlags::empty());
        }
        if self.root.is_mount_point(&name)? {
            return Err(io::Error::other("a file system is mounted there"));
        }
        unlock(&found.directory, &found.leaf, &found.status);
        let children = self.root.list(&name, Links::Refuse)?;
        steps.push(Step::Leave(name));
        steps.extend(children.into_iter().map(Step::Visit));
        Ok(())
    }

    fn unlink(&mut self, name: &Name, flags: AtFlags) -> io::Result<()> {
        let Some(found) = self.root.find(name, Links::Refuse)? else { return Ok(()) };
        let device = found.status.identity.device;
        self.file_systems.entry(device).or_insert_with(|| (found.directory.clone(), name.clone()));
        self.unlink_past_flags(&found.directory, name, flags)?;
        self.removed += 1;
        Ok(())
    }
}
