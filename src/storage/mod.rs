//! Files: writing them durably, mapping them, checksums, codecs and spilling.

pub(crate) mod codec;
mod disk;
pub(crate) mod format_1;
mod frame;
mod held;
pub(crate) mod location;
mod mapped;
mod mapping;
mod paged;
mod sections;
mod sorter;
mod spool;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod unnamed;
mod watch;

pub(crate) use disk::{Disk, DiskFile, SystemDisk};
pub(crate) use frame::{FileKind, read_json};
pub(crate) use held::HeldFile;
pub(crate) use mapped::MappedFile;
pub(crate) use mapping::resident_file_bytes;
pub(crate) use paged::{PagedWriter, Seal};
pub(crate) use sections::{Section, SectionKind};
pub(crate) use sorter::Sorter;
pub(crate) use spool::{Spool, SpoolReader};
#[cfg(all(feature = "cli", target_os = "linux"))]
pub(crate) use unnamed::UnnamedDisk;

#[cfg(target_endian = "big")]
compile_error!("irwi reads its little-endian files in place, so it needs a little-endian machine");
