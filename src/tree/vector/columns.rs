//! Boxes, laid out for vector code.

/// Up to 64 boxes, as columns of one length.
#[derive(Clone, Copy)]
pub(in crate::tree) struct BoxColumns<'a> {
    /// The least times and the greatest.
    pub times: [&'a [i64]; 2],
    /// The least x, the least y, the greatest x and the greatest y.
    pub edges: [&'a [f32]; 4],
}
