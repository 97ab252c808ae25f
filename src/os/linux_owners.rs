//! Linux: the surroundings in which `stat` does not give a file's real owner.

use std::os::fd::BorrowedFd;

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

use super::Status;

/// The ids that a user namespace shows in place of those that it does not map.
pub struct UserNamespace {
    user: Option<Overflow>,
    group: Option<Overflow>,
}

#[derive(Clone, Copy)]
struct Overflow {
    id: u32,
    /// The namespace has a real owner of this number too, as most containers have.
    is_mapped: bool,
}

impl UserNamespace {
    pub fn current() -> Self {
        Self { user: Overflow::read("uid"), group: Overflow::read("gid") }
    }

    pub fn hides_owner(&self, directory: BorrowedFd<'_>, name: &[u8], status: &Status) -> bool {
        let user = self.user.filter(|overflow| overflow.id == status.uid);
        let group = self.group.filter(|overflow| overflow.id == status.gid);
        if user.into_iter().chain(group).any(|overflow| !overflow.is_mapped) {
            return true;
        }
        // The namespace's root may open a file in this way only if its owner is mapped.
        let flags = OFlags::RDONLY | OFlags::NOATIME | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        user.is_some()
            && super::is_root_user()
            && (status.is_file() || status.is_directory())
            && matches!(rustix::fs::openat(directory, name, flags, Mode::empty()), Err(Errno::PERM | Errno::ACCESS))
    }
}

impl Overflow {
    /// `None` where every id is mapped.
    fn read(kind: &str) -> Option<Self> {
        let map = std::fs::read_to_string(format!("/proc/self/{kind}_map")).ok()?;
        let numbers: Vec<u64> = map.split_whitespace().filter_map(|word| word.parse().ok()).collect();
        let ranges = numbers.as_chunks::<3>().0;
        if ranges.iter().map(|[_, _, count]| count).sum::<u64>() >= u32::MAX.into() {
            return None;
        }
        let id = std::fs::read_to_string(format!("/proc/sys/kernel/overflow{kind}"));
        let id: u32 = id.ok().and_then(|id| id.trim().parse().ok()).unwrap_or(65_534);
        Some(Self {
            id,
            is_mapped: ranges.iter().any(|[first, _, count]| (*first..first + count).contains(&id.into())),
        })
    }
}

/// The program that fakes owners and devices for this process, if one does. It works inside the C library, and flar
/// asks the kernel directly.
pub fn owner_faker() -> Option<&'static str> {
    let preloaded = std::env::var_os("LD_PRELOAD")?;
    let is_loaded = |library: &str| memchr::memmem::find(super::bytes(&preloaded), library.as_bytes()).is_some();
    ["fakeroot", "pseudo"].into_iter().find(|program| is_loaded(&format!("lib{program}")))
}
