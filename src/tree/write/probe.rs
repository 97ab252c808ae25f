//! Finds out what a file system of the target takes without an error and then does not keep.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;

use rustix::fs::{Timespec, Timestamps, UTIME_OMIT};

use super::{Place, Target, fill, metadata, mount_point_of};
use crate::entry::{Name, PERMISSION_BITS, Timestamp};
use crate::os::{self, Node, Status};
use crate::report::shown;

#[derive(Clone, Copy, Default)]
pub struct Behaviour {
    pub folds_case: bool,
    ignores_owners: bool,
    ignores_modes: bool,
    ignores_times: bool,
}

impl Behaviour {
    /// Whether each file's metadata must be read back to see what became of it.
    pub fn ignores_metadata(self) -> bool {
        self.ignores_owners || self.ignores_modes || self.ignores_times
    }

    /// A call that fails is no concern here, since it will fail for the members too, and be reported then.
    fn of(file: &File, place: &Place) -> io::Result<Self> {
        let (node, before) = (Node::Open(file.as_fd()), Status::of(file)?);
        let (uid, gid, time) = (before.uid ^ 1, before.gid ^ 1, Timestamp::whole(1_000_000_000));
        let mut found = Self {
            folds_case: Status::at(&place.directory, &place.leaf().to_ascii_uppercase()).is_ok(),
            ..Self::default()
        };
        for mode in [0o4751, 0o624] {
            found.ignores_modes |=
                metadata::set_mode(node, mode).is_ok() && Status::of(file)?.mode & PERMISSION_BITS != mode;
        }
        found.ignores_times = metadata::set_time(node, time).is_ok() && Status::of(file)?.seconds != time.seconds;
        found.ignores_owners = metadata::set_owner(node, Some(uid), gid).is_ok()
            && Status::of(file).map(|after| (after.uid, after.gid))? != (uid, gid);
        Ok(found)
    }

    fn ignored(self) -> Vec<&'static str> {
        let all = [
            (self.folds_case, "the case of names"),
            (self.ignores_owners, "owners"),
            (self.ignores_modes, "modes"),
            (self.ignores_times, "times"),
        ];
        all.into_iter().filter(|(is_ignored, _)| *is_ignored).map(|(_, what)| what).collect()
    }
}

impl Target {
    /// Tries a file in the directory of `place`, whose status is `directory`. If none can be made there, the next
    /// directory of that file system gets its turn.
    pub(super) fn probe(&mut self, place: &Place, directory: &Status) {
        let Ok((file, trial)) = self.open_temporary(place) else { return };
        let found = Behaviour::of(&file, &trial);
        drop(file);
        fill::discard(&trial);
        let times = Timestamps {
            last_access: Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT },
            last_modification: Timespec { tv_sec: directory.seconds, tv_nsec: directory.nanos.into() },
        };
        // Only its owner can hide that the directory was touched, and no member depends on it.
        let _ = rustix::fs::utimensat(&place.directory, ".", &times, rustix::fs::AtFlags::empty());
        let Ok(found) = found else { return };
        // A directory that folds case by its own flag says nothing of the others.
        let folds_case = found.folds_case && !os::folds_case(place.directory.as_fd());
        self.behaviours.insert(place.device, Behaviour { folds_case, ..found });
        if let ignored @ [_, ..] = &found.ignored()[..] {
            let mount = mount_point_of(&self.root.path_of(&trial.real_name));
            self.notes.push(format!("the file system at {} ignores {}", shown(&mount), ignored.join(" and ")));
        }
    }

    /// On a file system that folds case: fails if this run wrote a file whose name differs only in that.
    pub(super) fn claim_folded_name(&mut self, place: &Place) -> io::Result<()> {
        let name = &place.real_name;
        let folded = match str::from_utf8(name.as_bytes()) {
            Ok(text) => text.to_uppercase().into_bytes(),
            Err(_) => name.as_bytes().to_ascii_uppercase(),
        };
        let folded = Name::new(&folded).fingerprint();
        if let Some(earlier) = self.folded_names.get(&folded).filter(|earlier| *earlier != name)
            && Status::at(&place.directory, place.leaf()).is_ok()
        {
            let text = format!("this file system ignores case, so the name is the same as {earlier}");
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, text));
        }
        self.folded_names.insert(folded, name.clone());
        Ok(())
    }
}
