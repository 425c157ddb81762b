//! Readers and writers of users' files.
//!
//! A [`Source`] finds out what its files hold and streams their fixes. A [`FixWriter`] writes fixes for other tools,
//! and a [`Table`] is the result of any question, in any format.

/// Gives an enum of choices `ALL`, `Display` and `FromStr`.
macro_rules! spelt_as {
    ($choice:ident, $what:literal: $($(#[$only:meta])? $variant:ident = $name:literal),+) => {
        impl $choice {
            /// Every choice. Each prints as the name that it parses from.
            pub const ALL: &[Self] = &[$($(#[$only])? Self::$variant),+];
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self {
                    $($(#[$only])? Self::$variant => $name),+
                })
            }
        }

        impl std::str::FromStr for $choice {
            type Err = crate::Error;

            fn from_str(name: &str) -> crate::Result<Self> {
                crate::runtime::choose($what, Self::ALL, name)
            }
        }
    };
}

mod differing;
mod formula;
mod load;
mod output;
#[cfg(feature = "html")]
pub(crate) mod page;
mod read;
mod results;
mod rows;
mod write;
pub(crate) mod zones;

/// The release of `arrow-array` whose types are used here. Name them through this, and an upgrade needs no change.
#[cfg(feature = "arrow")]
pub use arrow_array;
pub use load::CommitEvery;
pub use output::{OutputFile, check_output};
pub use read::{
    DateOrder, DecimalMark, ReadOptions, ReadReport, SkipReason, Source, TimeUnit, read_attributes,
    read_intervals,
};
#[cfg(feature = "cli")]
pub(crate) use results::Lines;
pub use results::{AnswerFormat, Period, Table, Totals, write_answer};
#[cfg(feature = "arrow")]
pub use results::{ArrowRows, episode_batches};
#[doc(hidden)]
pub use rows::{RowFormat, RowWriter};
#[cfg(feature = "arrow")]
pub use write::ArrowFixes;
#[doc(hidden)]
pub use write::Value;
pub use write::{FixWriter, OutputFormat, WriteOptions};
#[cfg(feature = "cli")]
pub(crate) use write::{header, printable, values};
