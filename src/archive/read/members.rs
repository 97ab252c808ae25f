//! Goes through the members of a stream, and of each archive that is joined to it.

use std::io;

use super::trailer::{AfterTrailer, TAR_RECORD, after_trailer, trailing_data};
use super::{Archive, Origin, Scanned, ScannedItem};
use crate::archive::recognise::{self, Format};
use crate::codec;
use crate::container::keyword;
use crate::payload::{Archiver, Input, Reader};
use crate::report::{Damage, Error, Findings, Result};

/// Each compressed part that follows a plain one takes another layer of decoding.
const MOST_COMPRESSED_PARTS: usize = 16;

/// How the members ended.
#[derive(Default)]
pub struct MembersEnd {
    /// The first archive was read through its trailer.
    pub has_trailer: bool,
    pub is_joined: bool,
    /// What followed that is neither padding nor an archive.
    pub trailing_data: Option<Error>,
}

impl Archive {
    /// Damage goes to `findings`. Returns the input where reading stopped.
    pub(super) fn read_members(
        &self,
        mut input: Input,
        mut archiver: Archiver,
        scanned: &mut Scanned,
        findings: &mut Findings,
        mut visit: impl FnMut(ScannedItem, &mut Reader) -> Result<()>,
    ) -> Result<(Input, MembersEnd)> {
        let (mut end, mut compressed_parts) = (MembersEnd::default(), 0);
        loop {
            let start = input.offset();
            let mut reader = Reader::new(input, archiver);
            let reached_trailer = findings.keep(self.visit_items(&mut reader, &mut visit))?.is_some();
            scanned.members_stand_alone = reader.members_stand_alone() && !end.is_joined;
            scanned.solaris_reads_it = reader.solaris_reads_it() && !end.is_joined;
            input = reader.into_input();
            if !reached_trailer {
                return Ok((input, end));
            }
            end.has_trailer = true;
            let trailer_end = input.offset();
            let after = findings.keep(after_trailer(&mut input, archiver, start).map_err(|error| self.named(error)))?;
            let Some(AfterTrailer::More(mut format)) = after else { return Ok((input, end)) };
            let (offset, is_plain) = (input.offset(), matches!(format, Ok(Format::Bare(_))));
            // An initramfs is a plain archive of microcode, and then a compressed one.
            if let Ok(Format::Wrapped(_)) = format
                && self.origin == Origin::Bare
                && compressed_parts < MOST_COMPRESSED_PARTS
            {
                compressed_parts += 1;
                input = self.decode_rest(input)?;
                let start = findings.keep(input.peek(recognise::PAYLOAD_START).map_err(|error| self.named(error)))?;
                format = recognise::format(start.unwrap_or_default());
            }
            let next = match format {
                Ok(Format::Bare(next)) if self.may_have_joined_archives() => next,
                other => {
                    end.trailing_data = Some(trailing_data(offset, Some(other)));
                    return Ok((input, end));
                }
            };
            let is_usual_padding = offset == trailer_end || (offset - start).is_multiple_of(TAR_RECORD);
            self.report_join(
                offset,
                is_plain && (archiver, next) == (Archiver::Pax, Archiver::Pax) && !is_usual_padding,
            );
            (archiver, end.is_joined) = (next, true);
        }
    }

    /// In a Flash archive, what lies behind the declared size has been appended, and no digest covers it.
    fn may_have_joined_archives(&self) -> bool {
        let declared = self.identification.size(keyword::ARCHIVED_SIZE);
        match (self.origin, declared) {
            (Origin::Bare, _) => true,
            (Origin::Flash | Origin::Part, Some(_)) => {
                self.stored_length().is_some() && declared >= self.stored_length()
            }
            (Origin::Flash | Origin::Part, None) => self.identification.archive_id().is_some(),
        }
    }

    /// `is_suspect` is for zeros that no tar program would have written as padding.
    fn report_join(&self, offset: u64, is_suspect: bool) {
        let (observer, name) = (&self.context.observer, &self.name);
        match (self.has_been_scanned, is_suspect) {
            (true, _) => {}
            (false, false) => {
                observer.note(format_args!("{name}: another archive begins at byte {offset}; flar reads that one too"))
            }
            (false, true) => observer.warn(format_args!(
                "{name}: more files follow a block of zeros, from byte {offset} on. Either two archives were joined \
                 together, or the zeros are damage and some files are missing"
            )),
        }
    }

    fn decode_rest(&self, input: Input) -> Result<Input> {
        let (offset, threads) = (input.offset(), self.context.threads);
        let decoded = codec::decode_wrapper(codec::as_reader(input.into_pieces()), recognise::is_bare, threads);
        Ok(Input::new(codec::Compression::None.decode(decoded, threads)?, offset)
            .called(self.origin.subject())
            .nested())
    }

    fn visit_items(
        &self,
        reader: &mut Reader,
        mut visit: impl FnMut(ScannedItem, &mut Reader) -> Result<()>,
    ) -> Result<()> {
        loop {
            match reader.next_with_span().map_err(|error| self.named(error)) {
                Ok(Some((item, span))) => visit(ScannedItem { item, span }, reader)?,
                Ok(None) => return Ok(()),
                // GNU tar reads such an archive with status 0.
                Err(error) if error.damage() == Some(Damage::NoTrailer) && self.origin == Origin::Bare => {
                    if !self.has_been_scanned {
                        self.context.observer.warn(format_args!(
                            "{}: the archive lacks the two blocks of zeros that end a tar archive. Every file in it \
                             is complete, but if the archive was cut off, later files are missing",
                            self.name
                        ));
                    }
                    return Ok(());
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// Damage gets the archive's name later, once in front of all the findings.
    fn named(&self, error: io::Error) -> Error {
        match Error::from(error) {
            error if error.is_damage() => error,
            error => error.about(&self.name),
        }
    }
}
