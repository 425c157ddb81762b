//! Stops and silences, worked out from one trajectory's runs when they are asked for.

mod centre;
mod chain;
mod silences;
mod sliding;

pub(super) use centre::centre_of;
pub(super) use chain::{StoredStretch, are_joined, stretches_of};
pub(super) use silences::each_silence;
pub(super) use sliding::{FoundStop, each_stop};
