//! Arrow's arrays as cells.

use std::borrow::Cow;
use std::io::Write;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType, downcast_integer_array};
use arrow_schema::{DataType, TimeUnit};

use crate::formats::read::table::{Cell, coordinate_names};
use crate::model::Civil;

pub struct Column<'a> {
    /// The array, if it has nulls.
    nullable: Option<&'a dyn Array>,
    values: Values<'a>,
}

enum Values<'a> {
    Lent(Box<dyn Fn(usize) -> Cell<'a> + 'a>),
    /// The text of all values, and the bounds between them.
    Spelt(Vec<u8>, Vec<usize>),
    Coded(Vec<usize>, Box<Column<'a>>),
    Pair(Box<[Column<'a>; 2]>),
}

impl<'a> Column<'a> {
    /// None if the type is not one that a part of a fix could have.
    pub fn new(array: &'a dyn Array) -> Option<Self> {
        Some(Self {
            nullable: (array.null_count() > 0).then_some(array),
            values: values(array)?,
        })
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match &self.values {
            _ if self.nullable.is_some_and(|array| array.is_null(row)) => Cell::NULL,
            Values::Lent(cell) => cell(row),
            Values::Spelt(text, bounds) => {
                Cell::Text(Cow::Borrowed(&text[bounds[row]..bounds[row + 1]]))
            }
            Values::Coded(keys, values) => values.cell(keys[row]),
            Values::Pair(pair) => match pair.each_ref().map(|column| column.cell(row)) {
                [Cell::Float(x), Cell::Float(y)] => Cell::Point(x, y),
                _ => Cell::NULL,
            },
        }
    }
}

fn values(array: &dyn Array) -> Option<Values<'_>> {
    macro_rules! bytes {
        ($array:expr) => {{
            let array = $array;
            lent(move |row| Cell::Text(Cow::Borrowed(array.value(row).as_ref())))
        }};
    }
    Some(match array.data_type() {
        DataType::Null => lent(|_| Cell::NULL),
        DataType::Utf8 => bytes!(array.as_string::<i32>()),
        DataType::LargeUtf8 => bytes!(array.as_string::<i64>()),
        DataType::Utf8View => bytes!(array.as_string_view()),
        DataType::Binary => bytes!(array.as_binary::<i32>()),
        DataType::LargeBinary => bytes!(array.as_binary::<i64>()),
        DataType::BinaryView => bytes!(array.as_binary_view()),
        DataType::FixedSizeBinary(16) => spelt(array, |out, row| {
            push_uuid(out, array.as_fixed_size_binary().value(row))
        }),
        DataType::FixedSizeBinary(_) => bytes!(array.as_fixed_size_binary()),
        DataType::Boolean => spelt(array, |out, row| {
            _ = write!(out, "{}", array.as_boolean().value(row))
        }),
        DataType::Float64 => mapped::<Float64Type>(array, Cell::Float),
        DataType::Float32 => mapped::<Float32Type>(array, |number| Cell::Float(number.into())),
        DataType::Decimal32(..) => decimal::<Decimal32Type>(array),
        DataType::Decimal64(..) => decimal::<Decimal64Type>(array),
        DataType::Decimal128(..) => decimal::<Decimal128Type>(array),
        DataType::Date32 => mapped::<Date32Type>(array, |days| {
            Cell::LocalTime(Civil::DAY.saturating_mul(days.into()))
        }),
        DataType::Date64 => {
            mapped::<Date64Type>(array, |millis| Cell::LocalTime(millis.saturating_mul(1000)))
        }
        DataType::Timestamp(unit, zone) => {
            let (unit, has_zone) = (*unit, zone.is_some());
            let cell = move |count| {
                if has_zone {
                    Cell::Instant(micros(count, unit))
                } else {
                    Cell::LocalTime(micros(count, unit))
                }
            };
            match unit {
                TimeUnit::Second => mapped::<TimestampSecondType>(array, cell),
                TimeUnit::Millisecond => mapped::<TimestampMillisecondType>(array, cell),
                TimeUnit::Microsecond => mapped::<TimestampMicrosecondType>(array, cell),
                TimeUnit::Nanosecond => mapped::<TimestampNanosecondType>(array, cell),
            }
        }
        DataType::Time32(unit @ TimeUnit::Second) => time_of_day::<Time32SecondType>(array, *unit),
        DataType::Time32(unit) => time_of_day::<Time32MillisecondType>(array, *unit),
        DataType::Time64(unit @ TimeUnit::Microsecond) => {
            time_of_day::<Time64MicrosecondType>(array, *unit)
        }
        DataType::Time64(unit) => time_of_day::<Time64NanosecondType>(array, *unit),
        DataType::Dictionary(..) => match array.as_any_dictionary() {
            coded if coded.values().is_empty() => lent(|_| Cell::NULL),
            coded => Values::Coded(
                coded.normalized_keys(),
                Box::new(Column::new(coded.values())?),
            ),
        },
        DataType::Struct(fields) => {
            let parts = coordinate_names(&Vec::from_iter(
                fields.iter().map(|field| field.name().clone()),
            ))?;
            let [x, y] = parts.map(|part| {
                Some(array.as_struct().column(part)).filter(|part| part.data_type().is_floating())
            });
            Values::Pair(Box::new([Column::new(x?)?, Column::new(y?)?]))
        }
        &DataType::FixedSizeList(_, size @ 2..=4) => {
            let numbers = array
                .as_fixed_size_list()
                .values()
                .as_primitive_opt::<Float64Type>()?
                .values();
            lent(move |row| {
                Cell::Point(
                    numbers[row * size as usize],
                    numbers[row * size as usize + 1],
                )
            })
        }
        _ => downcast_integer_array!(
            array => spelt(array, |out, row| out.extend_from_slice(itoa::Buffer::new().format(array.value(row)).as_bytes())),
            _ => return None
        ),
    })
}

fn lent<'a>(cell: impl Fn(usize) -> Cell<'a> + 'a) -> Values<'a> {
    Values::Lent(Box::new(cell))
}

fn mapped<'a, T: ArrowPrimitiveType>(
    array: &'a dyn Array,
    cell: impl Fn(T::Native) -> Cell<'a> + 'a,
) -> Values<'a> {
    let values: &[T::Native] = array.as_primitive::<T>().values();
    lent(move |row| cell(values[row]))
}

fn spelt<'a>(array: &dyn Array, push: impl Fn(&mut Vec<u8>, usize)) -> Values<'a> {
    let mut text = Vec::new();
    let end = |row| {
        push(&mut text, row);
        text.len()
    };
    let bounds = [0].into_iter().chain((0..array.len()).map(end)).collect();
    Values::Spelt(text, bounds)
}

fn decimal<T: DecimalType>(array: &dyn Array) -> Values<'_> {
    spelt(array, |out, row| {
        out.extend_from_slice(array.as_primitive::<T>().value_as_string(row).as_bytes())
    })
}

fn time_of_day<T: ArrowPrimitiveType<Native: Into<i64>>>(
    array: &dyn Array,
    unit: TimeUnit,
) -> Values<'_> {
    spelt(array, |out, row| {
        let time = micros(array.as_primitive::<T>().value(row).into(), unit);
        let (seconds, fraction) = (time / 1_000_000, time % 1_000_000);
        _ = write!(
            out,
            "{:02}:{:02}:{:02}.{fraction:06}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        );
    })
}

fn push_uuid(out: &mut Vec<u8>, bytes: &[u8]) {
    for (index, byte) in bytes.iter().enumerate() {
        out.extend([4, 6, 8, 10].contains(&index).then_some(b'-'));
        _ = write!(out, "{byte:02x}");
    }
}

#[inline]
fn micros(count: i64, unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => count.saturating_mul(1_000_000),
        TimeUnit::Millisecond => count.saturating_mul(1000),
        TimeUnit::Microsecond => count,
        TimeUnit::Nanosecond => count.div_euclid(1000),
    }
}
