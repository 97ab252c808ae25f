//! Archives put together byte by byte, with none of the code under test.

pub mod index;

use super::tree::md5;

pub const FILE: u32 = 0o100_644;
pub const DIRECTORY: u32 = 0o040_755;
pub const SYMLINK: u32 = 0o120_777;
pub const TIME: u32 = 1_000_000_000;

const FILES_BEGIN: &[u8] = b"section_begin=archive\n";

/// A Flash archive with exactly these identification lines and further sections.
pub fn flash_with(identification: &str, sections: &str, files: &[u8]) -> Vec<u8> {
    let header = format!(
        "FlAsH-aRcHiVe-2.0\nsection_begin=identification\n{identification}section_end=identification\n{sections}"
    );
    [header.as_bytes(), FILES_BEGIN, files].concat()
}

pub fn keywords(method: &str, compression: &str) -> String {
    format!(
        "files_archived_method={method}\nfiles_compressed_method={compression}\n\
         creation_date=20070101000000\ncreation_master=old\ncontent_name=test\n"
    )
}

/// An uncompressed archive with the right `archive_id`.
pub fn flash(method: &str, files: &[u8]) -> Vec<u8> {
    flash_with(&format!("archive_id={}\n{}", md5(files), keywords(method, "none")), "", files)
}

pub fn find(bytes: &[u8], wanted: &[u8]) -> usize {
    memchr::memmem::find(bytes, wanted).unwrap()
}

pub fn files_offset(archive: &[u8]) -> usize {
    find(archive, &[b"\n", FILES_BEGIN].concat()) + 1 + FILES_BEGIN.len()
}

pub fn files_section(archive: &[u8]) -> &[u8] {
    &archive[files_offset(archive)..]
}

fn owner() -> (u32, u32) {
    (rustix::process::geteuid().as_raw(), rustix::process::getegid().as_raw())
}

#[derive(Clone)]
pub struct Cpio {
    pub name: Vec<u8>,
    pub mode: u32,
    pub inode: u32,
    pub links: u32,
    pub owner: (u32, u32),
    pub check: u32,
    pub data: Vec<u8>,
}

/// A member that belongs to the user who runs the tests.
pub fn member(name: impl AsRef<[u8]>, mode: u32, data: impl AsRef<[u8]>) -> Cpio {
    Cpio {
        name: name.as_ref().to_vec(),
        mode,
        inode: 1,
        links: 1,
        owner: owner(),
        check: 0,
        data: data.as_ref().to_vec(),
    }
}

pub fn linked(name: &str, inode: u32, links: u32, data: &str) -> Cpio {
    Cpio { inode, links, ..member(name, FILE, data) }
}

impl Cpio {
    /// The header and name, claiming `size` bytes of data.
    pub fn head(&self, magic: &str, size: usize) -> Vec<u8> {
        let Self { inode, mode, owner: (uid, gid), links, check, .. } = self;
        let name_size = self.name.len() + 1;
        let fields = format!(
            "{magic}{inode:08x}{mode:08x}{uid:08x}{gid:08x}{links:08x}{TIME:08x}{size:08x}0000000000000001ffffffffffffffff{name_size:08x}{check:08x}"
        );
        padded([fields.as_bytes(), &self.name, b"\0"].concat(), 4)
    }

    fn odc(&self) -> Vec<u8> {
        let Self { inode, mode, owner: (uid, gid), links, .. } = self;
        let (name_size, size) = (self.name.len() + 1, self.data.len());
        let fields = format!(
            "070707000001{inode:06o}{mode:06o}{uid:06o}{gid:06o}{links:06o}000000{TIME:011o}{name_size:06o}{size:011o}"
        );
        [fields.as_bytes(), &self.name, b"\0", &self.data].concat()
    }
}

pub fn padded(mut bytes: Vec<u8>, unit: usize) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(unit), 0);
    bytes
}

/// `magic` is 070701, 070702 or 070707.
pub fn cpio_as(magic: &str, members: &[Cpio]) -> Vec<u8> {
    let encode = |member: &Cpio| match magic {
        "070707" => member.odc(),
        _ => padded([member.head(magic, member.data.len()), member.data.clone()].concat(), 4),
    };
    padded(members.iter().chain([&member("TRAILER!!!", 0, "")]).flat_map(encode).collect(), 512)
}

pub fn cpio(members: &[Cpio]) -> Vec<u8> {
    cpio_as("070701", members)
}

/// A ustar header that claims `size` bytes of data.
pub fn tar_head(name: &str, flag: u8, link: &str, size: u64) -> Vec<u8> {
    let mut header = tar::Header::new_ustar();
    let fields = header.as_old_mut();
    fields.name[..name.len()].copy_from_slice(name.as_bytes());
    fields.linkname[..link.len()].copy_from_slice(link.as_bytes());
    fields.linkflag = [flag];
    header.set_mode(if flag == b'5' { 0o755 } else { 0o644 });
    header.set_uid(owner().0.into());
    header.set_gid(owner().1.into());
    header.set_mtime(TIME.into());
    header.set_size(size);
    header.set_cksum();
    header.as_bytes().to_vec()
}

pub fn tar_member(name: &str, flag: u8, link: &str, data: impl AsRef<[u8]>) -> Vec<u8> {
    padded([&tar_head(name, flag, link, data.as_ref().len() as u64), data.as_ref()].concat(), 512)
}

pub fn tar_file(name: &str, data: &str) -> Vec<u8> {
    tar_member(name, b'0', "", data)
}

/// An extended header of type `flag`.
pub fn records(flag: u8, pairs: &[(&str, &str)]) -> Vec<u8> {
    let record = |(key, value): &(&str, &str)| {
        let rest = format!(" {key}={value}\n");
        let length = (rest.len()..).find(|length| length.to_string().len() + rest.len() == *length).unwrap();
        format!("{length}{rest}")
    };
    tar_member("PaxHeader", flag, "", pairs.iter().map(record).collect::<String>())
}

pub fn tar(members: &[Vec<u8>]) -> Vec<u8> {
    [members.concat(), vec![0; 1024]].concat()
}

/// The data of a Solaris ACL member.
pub fn solaris_acl(kind: char, text: &str) -> String {
    format!("{kind}{:06o}\0{text}\0", text.split(',').count())
}

/// The data of the member that describes a Solaris attribute.
pub fn solaris_attribute_header(file: &str, name: &str, flag: char) -> String {
    let names = format!("{file}\0{name}\0");
    let section = 9 + names.len();
    format!("1.0\0\0\0\0{:09}\0{section:09}\0{:09}\0{:06}\0{flag}{names}\0", 37 + section, 0, names.len())
}
