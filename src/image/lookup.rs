//! Finds one file of an image by its name, and reads it at any offset.

use std::fs::File;
use std::os::unix::fs::FileExt;

use super::catalog::Holder;
use super::{Catalog, Image, Picked, Picks, Source};
use crate::archive::Checks;
use crate::entry::{Contents, Entry, Kind, Name};
use crate::pipeline::at_most;
use crate::report::{Error, Result};
use crate::sadm;

/// A regular file that [`Image::lookup`] found.
pub struct ImageFile {
    pub size: u64,
    name: Name,
    place: FilePlace,
}

enum FilePlace {
    Open(File),
    Member(Holder),
}

impl Image {
    /// Follows links as the installed system would, and never out of the image. `None` if the name leads to no
    /// regular file.
    pub fn lookup(&mut self, name: &Name) -> Result<Option<ImageFile>> {
        let found = match &mut self.source {
            Source::Directory(directory) => match directory.root.real_entry(name)?.map(|entry| entry.kind) {
                Some(Kind::File { size }) => directory.root.open_file(name)?.map(|file| (size, FilePlace::Open(file))),
                _ => None,
            },
            Source::Archive(_) | Source::Zfs(_) => {
                let catalog = self.catalog()?;
                let holder = catalog.holder(&catalog.links.follow(name));
                holder.and_then(|holder| Some((holder.size?, FilePlace::Member(holder.clone()))))
            }
        };
        Ok(found.map(|(size, place)| ImageFile { size, name: name.clone(), place }))
    }

    /// Fills `buffer` as far as the file reaches, and returns that length. Holes read as zeros.
    ///
    /// In an archive each call decodes the member from its start, and with no index the whole archive. So ask for
    /// large parts.
    pub fn read_at(&mut self, file: &ImageFile, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        let length = at_most(file.size.saturating_sub(offset), buffer.len());
        let buffer = &mut buffer[..length];
        match &file.place {
            FilePlace::Open(open) => open.read_exact_at(buffer, offset)?,
            FilePlace::Member(holder) => {
                let mut picks = Picks::new();
                holder.add_to(&mut picks, file.name.clone());
                buffer.fill(0);
                self.read_picks("Reading", picks, |picked, contents| match picked {
                    Picked::File { .. } => copy_range(contents, offset, buffer),
                    Picked::Detail(_) => Ok(()),
                })?;
            }
        }
        Ok(length)
    }

    /// The start of the file that `name` leads to, up to `limit` bytes.
    pub fn read_file(&mut self, name: &Name, limit: u64) -> Result<Option<Vec<u8>>> {
        let Some(file) = self.lookup(name)? else { return Ok(None) };
        let length = usize::try_from(file.size.min(limit)).map_err(|_| Error::failed("it is too large for memory"))?;
        let mut bytes = vec![0; length];
        self.read_at(&file, 0, &mut bytes)?;
        Ok(Some(bytes))
    }

    fn catalog(&mut self) -> Result<&Catalog> {
        let catalog = match self.catalog.take() {
            Some(catalog) => catalog,
            None => {
                let mut catalog = Catalog::default();
                self.prepare_for_lookups()?;
                self.list(Checks::Id, |listed| {
                    catalog.add(&listed);
                    Ok(())
                })?;
                catalog
            }
        };
        Ok(self.catalog.insert(catalog))
    }
}

/// The contents of a member that describes the system, such as `etc/passwd`.
pub fn read_small_file(entry: &Entry, contents: &mut dyn Contents) -> Result<Vec<u8>> {
    if entry.size() > sadm::SIZE_LIMIT {
        return Err(Error::failed(format!("it is larger than the limit of {} MiB", sadm::SIZE_LIMIT >> 20)));
    }
    let mut text = vec![0; at_most(entry.size(), usize::MAX)];
    copy_range(contents, 0, &mut text)?;
    Ok(text)
}

/// Copies the bytes from `offset` on into `buffer`, and leaves it as it is where the file has holes.
fn copy_range(contents: &mut dyn Contents, offset: u64, buffer: &mut [u8]) -> Result<()> {
    let end = offset + buffer.len() as u64;
    while let Some(piece) = contents.next_piece()?.filter(|piece| piece.offset < end) {
        let bytes = &piece.bytes[at_most(offset.saturating_sub(piece.offset), piece.bytes.len())..];
        let start = at_most(piece.offset.saturating_sub(offset), buffer.len());
        let length = bytes.len().min(buffer.len() - start);
        buffer[start..start + length].copy_from_slice(&bytes[..length]);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::RunContext;
    use crate::{CreateOptions, Observer};

    #[test]
    fn a_name_is_found_through_links_and_read_at_any_offset() {
        const HOLE: usize = 2 << 20;
        let scratch = tempfile::tempdir().unwrap();
        let (root, archive) = (scratch.path().join("root"), scratch.path().join("a.flar"));
        std::fs::create_dir_all(root.join("usr/lib")).unwrap();
        std::os::unix::fs::symlink("/usr/lib", root.join("lib")).unwrap();
        let data: Vec<u8> = (1..=251).cycle().take(1_500_000).collect();
        File::create(root.join("usr/lib/file")).unwrap().write_all_at(&data, HOLE as u64).unwrap();
        crate::create(&archive, &CreateOptions::new("a", &root), &Observer::silent()).unwrap();

        let expected = [vec![0; HOLE], data].concat();
        let context = RunContext::for_tests();
        for location in [root, archive] {
            let mut image = Image::open(&location, &context).unwrap();
            assert!(
                ["lib", "lib/none"].iter().all(|name| image.lookup(&Name::new(name.as_bytes())).unwrap().is_none())
            );
            let file = image.lookup(&Name::new(b"/lib/file")).unwrap().unwrap();
            for offset in [0, HOLE - 10, HOLE + 1_000_000, expected.len() - 5, expected.len()] {
                let mut buffer = vec![7; 100_000];
                let length = image.read_at(&file, offset as u64, &mut buffer).unwrap();
                assert!(buffer[..length] == expected[offset..expected.len().min(offset + 100_000)], "{offset}");
            }
        }
    }
}
