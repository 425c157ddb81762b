//! Colouring units by a quantity, in place of their label or step.

use super::gauge::Quantity;
use super::scale::Scale;

pub struct Colouring {
    pub quantity: Quantity,
    pub scale: Scale,
}
