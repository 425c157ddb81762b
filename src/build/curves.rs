//! Positions along space-filling curves through a cube of 2^16 cells a side.

const BITS: u32 = 16;
pub(super) const CELLS_A_SIDE: f32 = (1 << BITS) as f32;

/// The position in Z-order: the bits of the coordinates, interleaved.
pub(super) fn z_order(cell: [u16; 3]) -> u64 {
    let [x, y, t] = cell.map(|coordinate| {
        let bits = u64::from(coordinate);
        let bits = (bits | bits << 16) & 0x0000_ff00_00ff;
        let bits = (bits | bits << 8) & 0x00f0_0f00_f00f;
        let bits = (bits | bits << 4) & 0x0c30_c30c_30c3;
        (bits | bits << 2) & 0x2492_4924_9249
    });
    x << 2 | y << 1 | t
}

pub(super) fn hilbert(cell: [u16; 3]) -> u64 {
    let octants = z_order(cell);
    let mut position = 0;
    let mut state = 0;
    for depth in (0..BITS).rev() {
        let octant = (octants >> (3 * depth)) as usize & 7;
        let step = STEPS[state | octant];
        position = position << 3 | u64::from(step & 7);
        state = usize::from(step & !7);
    }
    position
}

/// For a state and an octant, the next state and the octant's place on the curve, each pair as `state << 3 | digit`.
///
/// A state is the axis along which the curve leaves a cube, times 8, plus the corner at which it enters.
const STEPS: [u8; 256] = {
    // The same for each of the eight parts of the unturned curve, which visits the octants in Gray code.
    const ENTRIES: [usize; 8] = [0, 0, 0, 3, 3, 6, 6, 5];
    const AXES: [usize; 8] = [0, 1, 1, 2, 2, 1, 1, 0];
    const fn turn(corner: usize, axes: usize) -> usize {
        (corner << axes | corner >> (3 - axes)) & 7
    }
    let mut steps = [0; 256];
    let mut index = 0;
    while index < 3 * 64 {
        let axis = index >> 6;
        let entry = index >> 3 & 7;
        let place = index & 7;
        let octant = turn(place ^ place >> 1, axis + 1) ^ entry;
        let next = ((axis + AXES[place] + 1) % 3) << 3 | entry ^ turn(ENTRIES[place], axis + 1);
        steps[index & !7 | octant] = (next << 3 | place) as u8;
        index += 1;
    }
    steps
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hilbert_curve_steps_from_neighbour_to_neighbour() {
        for (corner, spacing) in [(0, 1), (0xa5f0, 1), (0, 1 << 12)] {
            let cell = |n: u16| [n >> 8, n >> 4 & 15, n & 15].map(|step| corner + spacing * step);
            let mut cells: Vec<_> = (0..1 << 12).map(cell).collect();
            cells.sort_by_key(|&cell| hilbert(cell));
            let distance = |pair: &[[u16; 3]]| {
                (0..3)
                    .map(|axis| pair[0][axis].abs_diff(pair[1][axis]))
                    .sum::<u16>()
            };
            assert!(cells.windows(2).all(|pair| distance(pair) == spacing));
        }
    }

    #[test]
    fn z_order_interleaves_every_bit() {
        for bit in 0..BITS {
            assert_eq!(z_order([1 << bit, 0, 1 << bit]), 0b101 << (3 * bit));
        }
    }
}
