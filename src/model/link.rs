//! What lies between a fix and the one before it.

use std::ops::AddAssign;

use bytemuck::{Pod, Zeroable};

use super::fix::{LabelId, Sample};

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

/// How the rules have decided the way from one fix to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Link(u8);

impl Link {
    /// A unit with the label of its first fix. A trajectory's first fix has this link too.
    pub const JOINED: Self = Self(0);
    /// A stay through a silence: a unit with the empty label, although its first fix has another.
    pub const UNLABELLED: Self = Self(1);
    pub const SILENCE: Self = Self(2);
    pub const JUMP: Self = Self(3);
    pub const STATED_BREAK: Self = Self(4);

    #[inline]
    pub fn is_break(self) -> bool {
        self.0 >= Self::SILENCE.0
    }
}

/// A fix of a known trajectory with all that is stored about it. Its time is in microseconds.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct FixRecord {
    pub time: i64,
    pub x: f64,
    pub y: f64,
    pub label: LabelId,
    pub stated: Statement,
    /// From the fix before.
    pub link: Link,
    padding: u16,
}

impl FixRecord {
    #[inline]
    pub fn new(sample: Sample, stated: Statement) -> Self {
        Self {
            time: sample.time,
            x: sample.x,
            y: sample.y,
            label: sample.label,
            stated,
            link: Link::JOINED,
            padding: 0,
        }
    }

    #[inline]
    pub fn sample(&self) -> Sample {
        Sample {
            time: self.time,
            x: self.x,
            y: self.y,
            label: self.label,
        }
    }

    #[inline]
    pub fn position(&self) -> [f64; 2] {
        [self.x, self.y]
    }
}

/// How often consecutive fixes are not joined, by cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breaks {
    /// The fixes are too far apart in time.
    pub silences: u64,
    /// The way between them would take more than the maximum speed.
    pub jumps: u64,
    /// The second fix states that it is not joined.
    pub stated: u64,
}

impl Breaks {
    /// Those of any cause.
    pub fn total(&self) -> u64 {
        self.silences + self.jumps + self.stated
    }

    pub(crate) fn count(&mut self, link: Link, times: u64) {
        match link {
            Link::SILENCE => self.silences += times,
            Link::JUMP => self.jumps += times,
            Link::STATED_BREAK => self.stated += times,
            _ => {}
        }
    }
}

impl AddAssign for Breaks {
    fn add_assign(&mut self, other: Self) {
        self.silences += other.silences;
        self.jumps += other.jumps;
        self.stated += other.stated;
    }
}
