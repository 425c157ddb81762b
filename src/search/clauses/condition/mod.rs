//! `where`: a condition on a unit's columns and movement.
//!
//! It holds for a whole unit or not at all, so it needs no clipping. It depends on which units they are and not on their
//! box, so it is asked when they become a piece, and again about each unit of a piece that it cuts.

mod blocks;
mod compile;
mod decimals;
mod mask;
mod movement;
mod predicate;
mod units;
mod value_masks;

pub(in crate::search) use blocks::Prospects;
pub(in crate::search) use units::UnitCondition;
