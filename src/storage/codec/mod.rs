//! Lossless codecs for short columns of times and coordinates, and for longer ones of integers.
//!
//! A decoder returns `None` for bytes that no encoder wrote. It reads whole words, so its input must go on for
//! [`SLACK`] bytes past the column.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod coordinates;
mod integers;
mod sequence;
mod times;

pub(crate) use coordinates::{decode_coordinates, encode_coordinates};
pub(crate) use integers::{read_signed, write_signed};
pub(crate) use sequence::{decode_sequence, encode_sequence};
pub(crate) use times::{decode_times, encode_times};

/// The most values in a column: one bit of a `u64` for each.
pub(crate) const MOST_VALUES: usize = 64;
pub(crate) const SLACK: usize = 16;

#[cfg(test)]
mod tests {
    use super::*;

    /// The encoded size, after checking that every bit comes back.
    fn round_trip(values: &[f64]) -> usize {
        let mut bytes = Vec::new();
        encode_coordinates(values, &mut bytes);
        let size = bytes.len();
        bytes.extend([0xff; SLACK]);
        let mut input = bytes.as_slice();
        let mut decoded = [0.0; MOST_VALUES];
        decode_coordinates(&mut input, values.len(), &mut decoded).unwrap();
        assert_eq!(
            bytemuck::cast_slice::<_, u64>(&decoded[..values.len()]),
            bytemuck::cast_slice::<_, u64>(values),
            "{values:?}"
        );
        assert_eq!(input.len(), SLACK);
        size
    }

    #[test]
    fn usual_coordinates_take_about_a_byte() {
        let walk = |spell: fn(i32) -> String| -> Vec<f64> {
            (0..64)
                .map(|step| spell(step * 31 % 50).parse().unwrap())
                .collect()
        };
        assert!(round_trip(&walk(|n| format!("116.32{n:04}"))) < 72);
        assert!(
            round_trip(&walk(|n| format!(
                "{:.13}",
                f64::from(-23_987_993 + n) / 600_000.0
            ))) < 72
        );
        assert!(
            round_trip(&walk(|n| format!(
                "{:.12}",
                f64::from(69_796_690 + n) / 600_000.0
            ))) < 72
        );
        assert!(round_trip(&walk(|n| f64::from(39.9 + n as f32 * 4e-6).to_string())) < 72);
    }

    #[test]
    fn any_coordinates_come_back_bit_for_bit() {
        let mut random = fastrand::Rng::with_seed(3);
        let odd = [
            0.0,
            -0.0,
            5e-324,
            f64::MAX,
            f64::MIN,
            0.1 + 0.2,
            1e15,
            39.9799883333333,
            180.0,
        ];
        for _ in 0..20_000 {
            let kinds = random.u8(1..5);
            let digits = random.i32(0..18);
            let values: Vec<f64> = (0..random.usize(2..=MOST_VALUES).min(random.usize(2..200)))
                .map(|_| match random.u8(..kinds) {
                    0 => f64::from(random.i32(..)) / 10f64.powi(digits),
                    1 => odd[random.usize(..odd.len())],
                    2 => random.f64() * 360.0 - 180.0,
                    _ => f64::from_bits(random.u64(..)),
                })
                .collect();
            round_trip(&values);
        }
    }

    #[test]
    fn any_times_come_back() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..5000 {
            let scale = 10i64.pow(random.u32(0..8));
            let longest = 1 << random.u32(0..30);
            let mut times = vec![random.i64(-1 << 55..1 << 55)];
            for _ in 1..random.usize(2..=MOST_VALUES) {
                times.push(times[times.len() - 1] + scale * random.i64(0..longest));
            }
            let mut bytes = Vec::new();
            encode_times(&times, &mut bytes);
            bytes.extend([0xff; SLACK]);
            let mut decoded = [0; MOST_VALUES];
            decode_times(&mut bytes.as_slice(), times[0], times.len(), &mut decoded).unwrap();
            assert_eq!(decoded[..times.len()], times);
        }
    }
}
