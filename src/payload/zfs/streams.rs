//! The first pass: streams and packages of streams, end to end.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;

use super::data::{Block, Stored};
use super::datasets::{self, Base, Dataset, DatasetInfo, Snapshot};
use super::metadata_copy::MetadataCopy;
use super::records::{Begin, Change, Record, RecordReader, Reference};
use super::tree::Tree;
use crate::entry::Name;
use crate::payload::Input;
use crate::report::{Context, Damage, Error, Examples, Result};
use crate::text::printable;

/// What the streams say, with the position of each block in place of its bytes.
#[derive(Default)]
pub struct Streams {
    pub(super) snapshots: Vec<Snapshot>,
    pub(super) datasets: BTreeMap<Name, Dataset>,
    pub(super) length: u64,
    by_guid: HashMap<u64, usize>,
    /// The blocks of deduplicated streams, which a later record can repeat.
    written: HashMap<Reference, Stored>,
    with_wrong_sums: Examples,
    /// Whether reading stopped after a stream or a package, and not inside one.
    pub has_whole_end: bool,
}

impl Streams {
    /// Reads to the end of the input, and writes each byte to `copy`. After damage, the whole streams are still kept.
    pub fn read(&mut self, input: &mut Input, copy: &mut dyn Write) -> Result<()> {
        self.read_keeping(input, copy, &mut MetadataCopy::default())
    }

    /// As [`read`](Self::read), and all that is not the data of a file also goes to `metadata`.
    pub fn read_keeping(&mut self, input: &mut Input, copy: &mut dyn Write, metadata: &mut MetadataCopy) -> Result<()> {
        let outcome = self.read_to_end(&mut RecordReader::new(input, copy, metadata));
        self.length = input.offset();
        let mut findings = Vec::new();
        if self.with_wrong_sums.count > 0 {
            let text = format!("the Fletcher-4 checksum does not match in the ZFS stream of {}", self.with_wrong_sums);
            findings.push(Error::damaged(text));
        }
        match outcome {
            Err(error) if !error.is_damage() => return Err(error),
            Err(damage) => findings.push(damage),
            Ok(()) => {}
        }
        Error::join(findings)
    }

    /// Whether no stream has come whole.
    pub fn is_empty(&self) -> bool {
        self.snapshots.is_empty()
    }

    /// With a `tree`, each dataset has its place in that.
    pub fn describe(&self, tree: Option<&Tree>) -> Vec<DatasetInfo> {
        let mut described = Vec::new();
        for (name, dataset) in &self.datasets {
            let snapshots = dataset.snapshots.iter().map(|number| &self.snapshots[*number]);
            let origin = match snapshots.clone().next().map(|first| first.base) {
                Some(Base::Snapshot(origin)) => Some(self.snapshots[origin].full_name()),
                Some(Base::None | Base::Missing(_)) | None => None,
            };
            described.push(DatasetInfo {
                name: name.clone(),
                kind: dataset.kind(name),
                snapshots: snapshots.map(|snapshot| snapshot.name.clone()).collect(),
                origin,
                mountpoint: dataset.properties.mountpoint.clone(),
                path: tree.and_then(|tree| tree.path_of(name)).cloned(),
            });
        }
        described
    }

    fn read_to_end(&mut self, records: &mut RecordReader<'_>) -> Result<()> {
        if !records.is_at_begin()? {
            let what =
                "it does not begin with a ZFS stream, which flar expects in an archive with the keyword rootpool";
            return Err(records.input.malformed(what).into());
        }
        while records.is_at_begin()? {
            self.has_whole_end = false;
            let begin = records.begin().map_err(|error| cut_off(error, "the first record of a ZFS stream"))?;
            if begin.is_package { self.read_package(&begin, records) } else { self.read_stream(&begin, records) }?;
            self.has_whole_end = true;
        }
        // A tape adds zeros. What else Solaris may put between streams is not known, so it is never passed over.
        let end = records.input.offset();
        if records.input.skip_zeros()? {
            let what = "a ZFS stream ends there, and what follows is neither padding nor another stream";
            return Err(records.input.malformed_at(end, what).into());
        }
        Ok(())
    }

    fn read_package(&mut self, begin: &Begin, records: &mut RecordReader<'_>) -> Result<()> {
        let title = format!("the ZFS package of {}", printable(&begin.name));
        match records.next().map_err(|error| cut_off(error, &title))? {
            Record::End { sums_match: true } => begin.features.check().context(|| &title)?,
            _ => {
                return Err(records.input.malformed(format!("the head of {title} does not match its checksum")).into());
            }
        }
        let mut expected = Vec::new();
        for announced in datasets::announced(&begin.payload).context(|| format!("the list of datasets in {title}"))? {
            let dataset = self.datasets.entry(announced.name.clone()).or_default();
            dataset.properties = announced.properties;
            expected.extend(announced.last_snapshot.map(|guid| (announced.name, guid)));
        }
        let outcome = self.read_streams_of_package(begin, &title, records);
        // `zfs send` writes the end of a package even after a stream has failed.
        let mut missing = Examples::default();
        for (name, _) in expected.into_iter().filter(|(_, guid)| !self.by_guid.contains_key(guid)) {
            missing.add(&name);
            self.datasets.entry(name).or_default().is_incomplete = true;
        }
        outcome?;
        if missing.count > 0 {
            return Err(Error::damaged(format!("{title} lacks the last snapshot of {missing}")));
        }
        Ok(())
    }

    fn read_streams_of_package(&mut self, package: &Begin, title: &str, records: &mut RecordReader<'_>) -> Result<()> {
        while records.is_at_begin()? {
            let begin = records.begin().map_err(|error| cut_off(error, title))?;
            if begin.is_package {
                return Err(records.input.malformed("a ZFS package begins inside another").into());
            }
            self.read_stream(&begin, records)?;
        }
        records.end_of_package(package.order).map_err(|error| cut_off(error, title))
    }

    fn read_stream(&mut self, begin: &Begin, records: &mut RecordReader<'_>) -> Result<()> {
        let title = format!("the ZFS stream of {}", printable(&begin.name));
        begin.features.check().context(|| &title)?;
        let (dataset_name, name) = datasets::split_snapshot(&begin.name);
        let dataset_name = datasets::dataset_name(dataset_name)?;
        let earlier = self.datasets.get(&dataset_name).map_or(&[][..], |dataset| &dataset.snapshots);
        // The second would hide the first, and --boot-env could not tell them apart.
        if begin.base.is_none()
            && !self.by_guid.contains_key(&begin.guid)
            && earlier.iter().any(|at| self.snapshots[*at].name == name.unwrap_or_default())
        {
            let text = format!("two unrelated ZFS streams have the name {}", printable(&begin.name));
            return Err(records.input.malformed(text).into());
        }
        let changes = self.read_changes(begin, records);
        let dataset = self.datasets.entry(dataset_name.clone()).or_default();
        (dataset.is_volume, dataset.is_incomplete) = (begin.is_volume, changes.is_err());
        let snapshot = Snapshot {
            dataset: dataset_name,
            name: name.unwrap_or_default().to_vec(),
            base: begin.base.map_or(Base::None, |guid| {
                self.by_guid.get(&guid).map_or(Base::Missing(guid), |number| Base::Snapshot(*number))
            }),
            has_large_blocks: begin.features.has_large_blocks(),
            changes: changes.map_err(|error| cut_off(error, &title))?,
        };
        dataset.snapshots.push(self.snapshots.len());
        self.by_guid.insert(begin.guid, self.snapshots.len());
        self.snapshots.push(snapshot);
        Ok(())
    }

    fn read_changes(&mut self, begin: &Begin, records: &mut RecordReader<'_>) -> Result<Vec<Change>> {
        let mut changes = Vec::new();
        loop {
            let change = match records.next()? {
                Record::Change(change) => change,
                Record::WriteByReference { object, offset, length, source } => {
                    let stored = self.written.get(&source).copied().filter(|stored| stored.length == length);
                    let unknown =
                        || records.input.malformed("a ZFS record refers to an earlier block that is not in the stream");
                    Change::Write { object, block: Block { offset, stored: stored.ok_or_else(unknown)? } }
                }
                Record::End { sums_match } => {
                    if !sums_match {
                        self.with_wrong_sums.add(printable(&begin.name));
                    }
                    changes.shrink_to_fit();
                    return Ok(changes);
                }
            };
            if let Change::Write { object, block } = change
                && begin.features.is_deduplicated()
            {
                self.written.insert(Reference { guid: begin.guid, object, offset: block.offset }, block.stored);
            }
            // A volume has no files.
            if !begin.is_volume {
                changes.push(change);
            }
        }
    }
}

/// Says what a cut lies in, where the input would speak of a trailer.
fn cut_off(error: Error, inside: &str) -> Error {
    match (error.damage(), error.offset()) {
        (Some(Damage::CutOff), Some(offset)) => {
            error.reworded(format!("it is cut off at byte {offset}, inside {inside}"))
        }
        _ => error,
    }
}
