//! Keeps some empty buffers for pieces from one search to the next.
//!
//! An allocator gives large blocks back to the system, and to fault their pages in again took two fifths of a large query.

use std::sync::Mutex;

use super::piece::Piece;

/// An allocator keeps smaller blocks by itself.
const LEAST_BYTES: usize = 32 << 10;
/// Of all that are kept together.
const MOST_BYTES: usize = 16 << 20;

/// It is never waited for, since a fork can leave it locked.
static SPARE: Mutex<Vec<Vec<Piece>>> = Mutex::new(Vec::new());

fn bytes(capacity: usize) -> usize {
    capacity.saturating_mul(size_of::<Piece>())
}

pub(super) fn take(capacity: usize) -> Vec<Piece> {
    if bytes(capacity) >= LEAST_BYTES
        && let Ok(mut spare) = SPARE.try_lock()
        && let Some(index) = spare.iter().position(|own| own.capacity() >= capacity)
    {
        return spare.remove(index);
    }
    Vec::with_capacity(capacity)
}

pub(super) fn give_back(mut pieces: Vec<Piece>) {
    if (LEAST_BYTES..=MOST_BYTES).contains(&bytes(pieces.capacity()))
        && let Ok(mut spare) = SPARE.try_lock()
    {
        pieces.clear();
        // The smallest come first, and are the first to go.
        let place = spare.partition_point(|own| own.capacity() < pieces.capacity());
        spare.insert(place, pieces);
        while bytes(spare.iter().map(Vec::capacity).sum()) > MOST_BYTES {
            spare.remove(0);
        }
    }
}
