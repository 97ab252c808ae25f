//! The kernel's requests, as calls to the [`View`].

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use fuser::{
    AccessFlags, Errno, FileAttr, FileHandle, FileType, Filesystem, FopenFlags, Generation, INodeNo, InitFlags,
    IoctlFlags, KernelConfig, LockOwner, OpenFlags, ReplyAttr, ReplyData, ReplyDirectory, ReplyDirectoryPlus,
    ReplyEmpty, ReplyEntry, ReplyIoctl, ReplyLseek, ReplyOpen, ReplyStatfs, ReplyXattr, Request,
};

use super::Users;
use super::member::{LONGEST_NAME, Member};
use super::tree::{Node, NodeId};
use super::view::{ModeAndTime, View};
use crate::entry::{Kind, Timestamp};
use crate::os;
use crate::pipeline::at_most;
use crate::report::{Observer, Result, Summary};

/// How long the kernel may keep an answer. Nothing ever changes.
const FOR_EVER: Duration = Duration::from_secs(365 * 24 * 60 * 60);
const BLOCK: u32 = 4096;
/// What `stat` recommends for one read.
const BEST_READ: u32 = 128 << 10;
/// Finding a name takes a walk of the tree, so only this many unreadable files get a message.
const MOST_MESSAGES: usize = 100;

pub struct Server {
    view: View,
    users: Users,
    totals: Summary,
    kernel_features: InitFlags,
    observer: Observer,
    reported: Mutex<HashSet<NodeId>>,
}

impl Server {
    pub fn new(view: View, users: Users, observer: Observer) -> Self {
        let (totals, kernel_features) = (view.summary(), InitFlags::empty());
        Self { view, users, totals, kernel_features, observer, reported: Mutex::default() }
    }

    fn node(&self, inode: INodeNo) -> Result<(NodeId, &Node), Errno> {
        let id = inode.0.checked_sub(1).and_then(|number| usize::try_from(number).ok()).map(NodeId);
        id.and_then(|id| Some((id, self.view.tree.get(id)?))).ok_or(Errno::ENOENT)
    }

    /// Whatever goes wrong is an I/O error to the program, and is explained once for each file.
    fn ask<T>(&self, inode: INodeNo, question: impl FnOnce(&View, &Member) -> Result<T>) -> Result<T, Errno> {
        let (id, node) = self.node(inode)?;
        question(&self.view, &node.member).map_err(|error| {
            let mut reported = self.reported.lock().unwrap_or_else(PoisonError::into_inner);
            if reported.len() < MOST_MESSAGES && reported.insert(id) {
                self.observer.warn(format_args!("cannot read {}: {error}", self.view.name_of(id)));
            }
            Errno::EIO
        })
    }

    /// The status, and how long it holds. If a header is damaged the index stands in for it, or else all that is
    /// under a directory would be out of reach.
    fn status(&self, inode: INodeNo) -> Result<(FileAttr, Duration), Errno> {
        let (_, node) = self.node(inode)?;
        Ok(match self.ask(inode, View::mode_and_time) {
            Ok(exact) => (file_attr(inode, node, exact), FOR_EVER),
            Err(_) => provisional_status(inode, node),
        })
    }

    /// A directory's entries from `offset` on, each with the offset of the next.
    fn entries(&self, inode: INodeNo, offset: u64) -> Result<impl Iterator<Item = (u64, &OsStr, NodeId)>, Errno> {
        let (id, node) = self.node(inode)?;
        let dots = [(&b"."[..], id), (b"..", node.parent().ok_or(Errno::ENOTDIR)?)];
        let start = at_most(offset, usize::MAX);
        let children = node.listing().get(start.saturating_sub(dots.len())..).unwrap_or_default();
        let rest = dots.into_iter().skip(start).chain(children.iter().map(|(leaf, child)| (&leaf[..], *child)));
        Ok(rest.zip(offset.saturating_add(1)..).map(|((leaf, id), next)| (next, os::path(leaf).as_os_str(), id)))
    }

    /// A kernel that can do without these requests is told to, which saves two of them for each file.
    fn reply_to_open(&self, feature: InitFlags, reply: ReplyOpen) {
        if self.kernel_features.contains(feature) {
            reply.error(Errno::ENOSYS);
        } else {
            reply.opened(FileHandle(0), FopenFlags::FOPEN_KEEP_CACHE);
        }
    }

    fn seek(&self, inode: INodeNo, offset: i64, whence: i32) -> Result<i64, Errno> {
        let size = self.node(inode)?.1.member.kind.size();
        let offset = u64::try_from(offset).ok().filter(|offset| *offset < size).ok_or(Errno::ENXIO)?;
        let data = self.ask(inode, |view, member| view.next_data(member, offset))?;
        let found = match whence {
            libc::SEEK_DATA => data.ok_or(Errno::ENXIO)?.start.max(offset),
            libc::SEEK_HOLE => data.filter(|data| data.start <= offset).map_or(offset, |data| data.end),
            _ => return Err(Errno::EINVAL),
        };
        i64::try_from(found).map_err(|_| Errno::EOVERFLOW)
    }
}

impl Filesystem for Server {
    fn init(&mut self, _: &Request, config: &mut KernelConfig) -> io::Result<()> {
        let mut wanted = InitFlags::FUSE_DO_READDIRPLUS
            | InitFlags::FUSE_PARALLEL_DIROPS
            | InitFlags::FUSE_CACHE_SYMLINKS
            | InitFlags::FUSE_HAS_IOCTL_DIR;
        self.kernel_features = config.capabilities();
        wanted &= self.kernel_features;
        // Without it, the group of a file would get all that the ACL's mask allows.
        wanted.set(InitFlags::FUSE_POSIX_ACL, self.users == Users::All);
        config.add_capabilities(wanted).map_err(|lacking| io::Error::other(format!("the kernel lacks {lacking:?}")))
    }

    fn lookup(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        let child = self.node(parent).and_then(|(_, node)| node.child(os::bytes(name)).ok_or(Errno::ENOENT));
        match child.and_then(|child| self.status(inode_of(child))) {
            Ok((attr, lifetime)) => reply.entry(&lifetime, &attr, Generation(0)),
            Err(error) => reply.error(error),
        }
    }

    fn getattr(&self, _: &Request, inode: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        match self.status(inode) {
            Ok((attr, lifetime)) => reply.attr(&lifetime, &attr),
            Err(error) => reply.error(error),
        }
    }

    /// It is asked only for [`Users::Owner`], who has the rights that root would have.
    fn access(&self, _: &Request, inode: INodeNo, mask: AccessFlags, reply: ReplyEmpty) {
        match self.node(inode).map(|(_, node)| &node.member) {
            Ok(member) if member.kind == Kind::Directory || member.permissions & 0o111 != 0 => reply.ok(),
            Ok(_) if mask.contains(AccessFlags::X_OK) => reply.error(Errno::EACCES),
            Ok(_) => reply.ok(),
            Err(error) => reply.error(error),
        }
    }

    fn readlink(&self, _: &Request, inode: INodeNo, reply: ReplyData) {
        match self.node(inode).map(|(_, node)| &node.member.kind) {
            Ok(Kind::Symlink(target)) => reply.data(target),
            Ok(_) => reply.error(Errno::EINVAL),
            Err(error) => reply.error(error),
        }
    }

    fn open(&self, _: &Request, _: INodeNo, _: OpenFlags, _: bool, reply: ReplyOpen) {
        self.reply_to_open(InitFlags::FUSE_NO_OPEN_SUPPORT, reply);
    }

    fn opendir(&self, _: &Request, _: INodeNo, _: OpenFlags, reply: ReplyOpen) {
        self.reply_to_open(InitFlags::FUSE_NO_OPENDIR_SUPPORT, reply);
    }

    fn read(
        &self,
        _: &Request,
        inode: INodeNo,
        _: FileHandle,
        offset: u64,
        size: u32,
        _: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyData,
    ) {
        match self.ask(inode, |view, member| view.read(member, offset, size.into())) {
            Ok(bytes) => reply.data(&bytes),
            Err(error) => reply.error(error),
        }
    }

    fn lseek(&self, _: &Request, inode: INodeNo, _: FileHandle, offset: i64, whence: i32, reply: ReplyLseek) {
        match self.seek(inode, offset, whence) {
            Ok(found) => reply.offset(found),
            Err(error) => reply.error(error),
        }
    }

    fn readdir(&self, _: &Request, inode: INodeNo, _: FileHandle, offset: u64, mut reply: ReplyDirectory) {
        let filled = self.entries(inode, offset).and_then(|entries| {
            for (next, name, id) in entries {
                let (_, node) = self.node(inode_of(id))?;
                if reply.add(inode_of(id), next, file_type(&node.member.kind), name) {
                    break;
                }
            }
            Ok(())
        });
        match filled {
            Ok(()) => reply.ok(),
            Err(error) => reply.error(error),
        }
    }

    fn readdirplus(&self, _: &Request, inode: INodeNo, _: FileHandle, offset: u64, mut reply: ReplyDirectoryPlus) {
        let filled = self.entries(inode, offset).and_then(|entries| {
            for (next, name, id) in entries {
                let (child, (_, node)) = (inode_of(id), self.node(inode_of(id))?);
                // A list of names is no reason to decode, or to download, the chunks of all the files.
                let is_known = self.view.has_metadata(&node.member);
                let (attr, lifetime) = if is_known { self.status(child)? } else { provisional_status(child, node) };
                if reply.add(child, next, name, &lifetime, &attr, Generation(0)) {
                    break;
                }
            }
            Ok(())
        });
        match filled {
            Ok(()) => reply.ok(),
            Err(error) => reply.error(error),
        }
    }

    fn getxattr(&self, _: &Request, inode: INodeNo, name: &OsStr, size: u32, reply: ReplyXattr) {
        let value = self.ask(inode, View::extended_attributes).and_then(|all| {
            all.into_iter().find(|xattr| xattr.name == os::bytes(name)).map(|xattr| xattr.value).ok_or(Errno::NO_XATTR)
        });
        reply_with_bytes(value, size, reply);
    }

    fn listxattr(&self, _: &Request, inode: INodeNo, size: u32, reply: ReplyXattr) {
        let all = self.ask(inode, View::extended_attributes);
        let names = all.map(|all| all.into_iter().flat_map(|xattr| xattr.name.into_iter().chain([0])).collect());
        reply_with_bytes(names, size, reply);
    }

    /// For `lsattr`.
    fn ioctl(
        &self,
        _: &Request,
        inode: INodeNo,
        _: FileHandle,
        _: IoctlFlags,
        command: u32,
        _: &[u8],
        _: u32,
        reply: ReplyIoctl,
    ) {
        use rustix::fs::IFlags;
        if u32::try_from(libc::FS_IOC_GETFLAGS) != Ok(command) {
            return reply.error(Errno::ENOTTY);
        }
        match self.ask(inode, View::flags) {
            Ok(flags) => {
                let mut bits = IFlags::empty();
                bits.set(IFlags::IMMUTABLE, flags.is_immutable);
                bits.set(IFlags::APPEND, flags.is_append_only);
                reply.ioctl(0, &bits.bits().to_ne_bytes());
            }
            Err(error) => reply.error(error),
        }
    }

    fn statfs(&self, _: &Request, _: INodeNo, reply: ReplyStatfs) {
        let Summary { members, bytes, .. } = self.totals;
        reply.statfs(bytes.div_ceil(BLOCK.into()), 0, 0, members, 0, BLOCK, LONGEST_NAME, BLOCK);
    }
}

fn inode_of(id: NodeId) -> INodeNo {
    INodeNo(id.0 as u64 + 1)
}

/// A status that the kernel must ask for again before a program sees it.
fn provisional_status(inode: INodeNo, node: &Node) -> (FileAttr, Duration) {
    (file_attr(inode, node, ModeAndTime::as_listed(&node.member)), Duration::ZERO)
}

fn file_attr(inode: INodeNo, node: &Node, ModeAndTime { permissions, mtime }: ModeAndTime) -> FileAttr {
    let Member { kind, uid, gid, data_size, .. } = &node.member;
    let (size, permissions) = match kind {
        Kind::Symlink(target) => (target.len() as u64, 0o777),
        Kind::Directory => (BLOCK.into(), permissions),
        _ => (kind.size(), permissions),
    };
    let device = kind.device().and_then(|device| os::join_device(device.major, device.minor));
    let time = system_time(mtime).unwrap_or(SystemTime::UNIX_EPOCH);
    FileAttr {
        ino: inode,
        size,
        blocks: data_size.div_ceil(BLOCK.into()) * u64::from(BLOCK / 512),
        atime: time,
        mtime: time,
        ctime: time,
        crtime: time,
        kind: file_type(kind),
        perm: u16::try_from(permissions).unwrap_or(0),
        nlink: node.links,
        uid: *uid,
        gid: *gid,
        rdev: device.and_then(|number| u32::try_from(number).ok()).unwrap_or(0),
        blksize: BEST_READ,
        flags: 0,
    }
}

fn file_type(kind: &Kind) -> FileType {
    match kind {
        Kind::File { .. } | Kind::HardLink(_) => FileType::RegularFile,
        Kind::Directory => FileType::Directory,
        Kind::Symlink(_) => FileType::Symlink,
        Kind::CharDevice(_) => FileType::CharDevice,
        Kind::BlockDevice(_) => FileType::BlockDevice,
        Kind::Fifo => FileType::NamedPipe,
        Kind::Socket | Kind::Door => FileType::Socket,
    }
}

fn system_time(time: Timestamp) -> Option<SystemTime> {
    let (epoch, seconds) = (SystemTime::UNIX_EPOCH, Duration::from_secs(time.seconds.unsigned_abs()));
    let whole = if time.seconds < 0 { epoch.checked_sub(seconds) } else { epoch.checked_add(seconds) };
    whole?.checked_add(Duration::from_nanos(time.nanos.into()))
}

/// A `room` of zero asks for the length.
fn reply_with_bytes(bytes: Result<Vec<u8>, Errno>, room: u32, reply: ReplyXattr) {
    match bytes.map(|bytes| (u32::try_from(bytes.len()).unwrap_or(u32::MAX), bytes)) {
        Ok((length, _)) if room == 0 => reply.size(length),
        Ok((length, bytes)) if length <= room => reply.data(&bytes),
        Ok(_) => reply.error(Errno::ERANGE),
        Err(error) => reply.error(error),
    }
}
