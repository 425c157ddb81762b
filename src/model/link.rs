//! What lies between a fix and the one before it.

use bytemuck::{Pod, Zeroable};

/// What a fix's source says about whether it is joined to the fix before: an `Option<bool>` that files can hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Statement(u8);

impl Statement {
    pub const NONE: Self = Self(0);
    pub const JOINED: Self = Self(1);
    pub const NOT_JOINED: Self = Self(2);

    #[inline]
    pub fn joined(self) -> Option<bool> {
        (self != Self::NONE).then_some(self == Self::JOINED)
    }
}

impl From<Option<bool>> for Statement {
    #[inline]
    fn from(joined: Option<bool>) -> Self {
        match joined {
            None => Self::NONE,
            Some(true) => Self::JOINED,
            Some(false) => Self::NOT_JOINED,
        }
    }
}
