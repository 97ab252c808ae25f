//! The objects of one snapshot, read as files and directories.

use super::acl::{AclPlace, StoredAcl};
use super::budget::Budget;
use super::data::{Data, ReadAt};
use super::fields::Fields;
use super::inode::Inode;
use super::objects::Objects;
use super::system_attributes::{Layouts, Values};
use super::zap::{self, ZapEntry};
use crate::entry::{Entry, Kind, Name, PATH_LIMIT, PERMISSION_BITS};
use crate::payload::METADATA_LIMIT;
use crate::payload::solaris::UNREADABLE_ACL;
use crate::pipeline::at_most;
use crate::report::{Context, Damage, Error, Result};
use crate::text::printable;

const MASTER_NODE: u64 = 1;
const NEWEST_VERSION: u64 = 5;
/// The bits of a directory's value that are the object.
const OBJECT_BITS: u64 = (1 << 48) - 1;
const LONGEST_NAME: usize = 255;
const NOBODY: u32 = 60_001;

mod object_type {
    pub const ZNODE: u32 = 17;
    pub const FILE: u32 = 19;
    pub const DIRECTORY: u32 = 20;
    pub const SYSTEM_ATTRIBUTES: u32 = 44;
}

pub struct FileSystem<'a> {
    pub root: u64,
    objects: Objects,
    layouts: Layouts,
    source: &'a dyn ReadAt,
    budget: &'a Budget,
}

/// A file of any kind, apart from its names.
pub struct File {
    /// With no name and no extended attributes.
    pub entry: Entry,
    pub data: Data,
    /// The names and values of the extended attributes.
    pub attributes: Vec<(Vec<u8>, Data)>,
    /// What no entry can hold.
    pub unusable: Vec<String>,
}

impl File {
    pub fn new(entry: Entry) -> Self {
        Self { entry, data: Data::default(), attributes: Vec::new(), unusable: Vec::new() }
    }
}

impl<'a> FileSystem<'a> {
    pub fn open(objects: Objects, source: &'a dyn ReadAt, budget: &'a Budget) -> Result<Self> {
        let mut opened = Self { root: 0, objects, layouts: Layouts::default(), source, budget };
        let master = opened.zap(MASTER_NODE).context(|| "its master node")?;
        let required = |name: &str| {
            value_of(&master, name)?.ok_or_else(|| Error::damaged(format!("its master node has no {name}")))
        };
        let version = required("VERSION")?;
        if !(1..=NEWEST_VERSION).contains(&version) {
            let text = format!("it has ZPL version {version}, and flar reads versions 1 to {NEWEST_VERSION}");
            return Err(Error::unsupported(text));
        }
        opened.root = required("ROOT")?;
        if let Some(tables) = value_of(&master, "SA_ATTRS")? {
            opened.layouts = opened.read_layouts(tables).context(|| "its tables of system attributes")?;
        }
        Ok(opened)
    }

    /// The names in a directory, sorted, each with its object.
    pub fn children(&self, directory: u64) -> Result<Vec<(Vec<u8>, u64)>> {
        let mut children = Vec::new();
        for entry in self.zap(directory)? {
            let (number, name) = (entry.value()? & OBJECT_BITS, entry.name);
            let fault = match &name[..] {
                b"" | b"." | b".." => "is not allowed",
                name if name.contains(&b'/') => "has a slash in it",
                name if name.contains(&0) => "has a NUL in it",
                name if name.len() > LONGEST_NAME => "is longer than 255 bytes",
                _ => {
                    children.push((name, number));
                    continue;
                }
            };
            let shown = printable(&name[..name.len().min(LONGEST_NAME)]);
            return Err(Error::damaged(format!("the name \"{shown}\" in this directory {fault}")));
        }
        children.sort_unstable();
        if let Some(pair) = children.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::damaged(format!("the name \"{}\" is in this directory twice", printable(&pair[0].0))));
        }
        Ok(children)
    }

    pub fn file(&self, number: u64) -> Result<File> {
        let inode = self.inode(number)?;
        let mut file = File::new(self.entry(number, &inode)?);
        if let Kind::File { size } = file.entry.kind {
            file.data = self.data(number, size)?;
            file.entry.sparse = file.data.sparse_map();
        }
        if u32::try_from(inode.uid.max(inode.gid)).is_err() {
            file.unusable.push("its owner or group, which is a Windows identity".to_owned());
        }
        if let flags @ [_, ..] = &inode.unusable_flags()[..] {
            file.unusable.push(format!("its Solaris system attributes ({})", flags.join(", ")));
        }
        if let Some(acl) = &inode.acl {
            match acl.to_text(&self.acl_bytes(acl)?) {
                Ok(text) => {
                    self.budget.spend(text.len())?;
                    file.entry.attributes.nfs4_acl = Some(text);
                }
                Err(_) => file.unusable.push(UNREADABLE_ACL.to_owned()),
            }
        }
        if inode.has_packed_attributes {
            file.unusable.push("the extended attributes that OpenZFS keeps with its metadata".to_owned());
        }
        if inode.attribute_directory != 0 {
            self.add_attributes(inode.attribute_directory, &mut file).context(|| "its extended attributes")?;
        }
        Ok(file)
    }

    fn entry(&self, number: u64, inode: &Inode) -> Result<Entry> {
        let (mode, found_type) = (u32::try_from(inode.mode).unwrap_or(0), self.objects.dnode(number)?.object_type);
        let kind = match (Kind::from_mode(mode, inode.size, inode.device()), found_type) {
            (Some(Kind::Directory), object_type::DIRECTORY) => Kind::Directory,
            (Some(Kind::Symlink(_)), object_type::FILE) => Kind::Symlink(self.target(number, inode)?),
            (Some(kind), object_type::FILE) if kind != Kind::Directory => kind,
            _ => {
                let text = format!("its mode {:o} does not fit an object of type {found_type}", inode.mode);
                return Err(Error::damaged(text));
            }
        };
        let [uid, gid] = [inode.uid, inode.gid].map(|id| u32::try_from(id).unwrap_or(NOBODY));
        let mut entry =
            Entry { uid, gid, mtime: inode.mtime, ..Entry::new(Name::root(), kind, mode & PERMISSION_BITS) };
        entry.attributes.flags = inode.file_flags();
        Ok(entry)
    }

    fn inode(&self, number: u64) -> Result<Inode> {
        let dnode = self.objects.dnode(number)?;
        let bonus = dnode.bonus.read(self.source)?;
        self.budget.spend(bonus.len())?;
        match dnode.bonus_type {
            object_type::ZNODE => Inode::of_znode(Fields::new(&bonus, dnode.order)),
            object_type::SYSTEM_ATTRIBUTES => {
                let (spill, mut values) = (self.spill(number, &bonus)?, Values::default());
                for buffer in [Some(&bonus), spill.as_ref()].into_iter().flatten() {
                    self.layouts.decode(buffer, &mut values)?;
                }
                Inode::of_system_attributes(&values)
            }
            other => {
                Err(Error::damaged(format!("object {number} is not a file: its bonus buffer has the type {other}")))
            }
        }
    }

    /// Leaves out the spill block of an earlier file that had the same object number.
    fn spill(&self, number: u64, bonus: &[u8]) -> Result<Option<Vec<u8>>> {
        let Some(spill) = self.objects.spill(number) else { return Ok(None) };
        self.budget.spend(at_most(spill.bonus.length + spill.stored.length, usize::MAX))?;
        let generation = |bonus: &[u8]| {
            let mut values = Values::default();
            self.layouts.decode(bonus, &mut values).and_then(|()| values.number_or_zero("ZPL_GEN"))
        };
        let is_current = generation(&spill.bonus.read(self.source)?)? == generation(bonus)?;
        Ok(is_current.then(|| spill.stored.read(self.source)).transpose()?)
    }

    fn target(&self, number: u64, inode: &Inode) -> Result<Vec<u8>> {
        let target = match &inode.target {
            Some(target) => target.clone(),
            None => self.small_object(number, inode.size, PATH_LIMIT, "its link target")?,
        };
        if target.len() as u64 != inode.size || target.contains(&0) {
            return Err(Error::damaged(format!(
                "its link target does not have the {} bytes that it should",
                inode.size
            )));
        }
        Ok(target)
    }

    fn acl_bytes(&self, acl: &StoredAcl) -> Result<Vec<u8>> {
        match acl.place {
            AclPlace::Here(ref bytes) => Ok(bytes.clone()),
            AclPlace::Object { number, length } => self.small_object(number, length, METADATA_LIMIT, "its ACL"),
        }
    }

    fn add_attributes(&self, directory: u64, file: &mut File) -> Result<()> {
        let (children, mut room) = (self.children(directory)?, METADATA_LIMIT);
        for (name, number) in &children {
            match self.entry(*number, &self.inode(*number)?)?.kind {
                Kind::File { size } if size <= room => {
                    room -= size;
                    self.budget.spend(at_most(size, usize::MAX))?;
                    // A Linux sender has put the namespace in front. No name may claim one that has privileges.
                    let is_taken = |plain: &[u8]| children.binary_search_by(|(name, _)| name[..].cmp(plain)).is_ok();
                    let plain = name.strip_prefix(b"user.").filter(|plain| !is_taken(plain)).unwrap_or(name);
                    file.attributes.push(([b"user.", plain].concat(), self.data(*number, size)?));
                }
                _ => file.unusable.push(format!(
                    "its attribute {}, which is not a regular file or is past the limit of {} MiB",
                    printable(name),
                    METADATA_LIMIT >> 20
                )),
            }
        }
        Ok(())
    }

    fn read_layouts(&self, tables: u64) -> Result<Layouts> {
        let tables = self.zap(tables)?;
        // A file system that was upgraded has no tables until a file uses them.
        let table = |name: &str| value_of(&tables, name)?.map_or(Ok(Vec::new()), |number| self.zap(number));
        Layouts::new(table("REGISTRY")?, table("LAYOUTS")?)
    }

    fn zap(&self, number: u64) -> Result<Vec<ZapEntry>> {
        let block_size = self.objects.dnode(number)?.block_size;
        zap::read(&self.data(number, i64::MAX.cast_unsigned())?, block_size, self.source, self.budget)
    }

    fn small_object(&self, number: u64, size: u64, limit: u64, what: &str) -> Result<Vec<u8>> {
        if size > limit {
            let text = format!("{what} is {size} bytes, past the limit of {} KiB", limit >> 10);
            return Err(Error::of_damage(Damage::PastLimit, text));
        }
        self.objects.dnode(number)?;
        self.budget.spend(at_most(size, usize::MAX))?;
        Ok(self.data(number, size)?.read_all(self.source)?)
    }

    fn data(&self, number: u64, size: u64) -> Result<Data> {
        if i64::try_from(size).is_err() {
            return Err(Error::damaged(format!("its size of {size} bytes is more than a file can have")));
        }
        let data = self.objects.data(number, size);
        self.budget.spend(size_of_val(&*data.blocks))?;
        Ok(data)
    }
}

fn value_of(entries: &[ZapEntry], name: &str) -> Result<Option<u64>> {
    entries.iter().find(|entry| entry.name == name.as_bytes()).map(ZapEntry::value).transpose()
}
