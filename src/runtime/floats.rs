//! The lesser and the greater of two floats, of which neither is NaN. Unlike `min` and `max`, each is one instruction.

#[inline(always)]
pub(crate) fn lesser<F: PartialOrd>(a: F, b: F) -> F {
    if b < a { b } else { a }
}

#[inline(always)]
pub(crate) fn greater<F: PartialOrd>(a: F, b: F) -> F {
    if b > a { b } else { a }
}
