//! A Bloom filter of the texts in one block.

use bytemuck::{Pod, Zeroable};

use crate::model::RawValue;

/// So many of a text's first bytes are entered too, for patterns that ask how it begins.
const PREFIX_BYTES: usize = 3;

/// Two bits for each text, and two for its beginning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct TextFilter(u64);

impl TextFilter {
    pub(super) fn add(&mut self, value: RawValue<'_>) {
        self.0 |= match value {
            RawValue::Absent | RawValue::Null => 0,
            RawValue::Text(text) if self.0 != u64::MAX => Self::of_text(text).0,
            // It is read as text if its column widens.
            _ => u64::MAX,
        };
    }

    /// The bits that a block with this text has.
    pub fn of_text(text: &[u8]) -> Self {
        Self(two_bits(text) | Self::of_prefix(text).0)
    }

    /// The bits that a block has in which a text begins like this.
    pub fn of_prefix(prefix: &[u8]) -> Self {
        Self(prefix.get(..PREFIX_BYTES).map_or(0, two_bits))
    }

    #[inline]
    pub fn may_hold(self, wanted: Self) -> bool {
        self.0 & wanted.0 == wanted.0
    }
}

fn two_bits(bytes: &[u8]) -> u64 {
    let hash = crc32fast::hash(bytes);
    1 << (hash % u64::BITS) | 1 << (hash / u64::BITS % u64::BITS)
}
