//! The ways to divide a full node in two.

mod division;
mod exhaustive;
mod guttman;
mod rstar;

use division::Division;
pub(super) use division::least_fill;

use crate::build::item::Item;
use crate::build::methods::Split;

pub(super) fn divide(split: Split, items: &[Item<'_>], beta: f32) -> Division {
    match split {
        Split::Linear => guttman::linear(items, beta),
        Split::Quadratic => guttman::quadratic(items, beta),
        Split::Exhaustive => exhaustive::divide(items, beta),
        Split::RStar | Split::Supernode => rstar::divide(items, beta),
        Split::Hilbert => unreachable!("nodes in Hilbert order share with their siblings"),
    }
}
