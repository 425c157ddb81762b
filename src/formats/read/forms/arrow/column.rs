//! Arrow's arrays as cells.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType, downcast_integer_array, downcast_run_array};
use arrow_schema::{DataType, Fields, TimeUnit};

use crate::formats::read::table::vocabulary::{LATITUDES, LONGITUDES, XS, YS, is_among, key};
use crate::formats::read::values::Cell;
use crate::model::Civil;

type Values<'a> = Box<dyn Fn(usize) -> Cell<'a> + 'a>;

pub struct Column<'a> {
    /// The array, if it has nulls.
    nullable: Option<&'a dyn Array>,
    values: Values<'a>,
}

impl<'a> Column<'a> {
    pub fn new(array: &'a dyn Array) -> Self {
        Self {
            nullable: (array.null_count() > 0).then_some(array),
            values: values(array),
        }
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'a> {
        if self.nullable.is_some_and(|array| array.is_null(row)) {
            Cell::Null
        } else {
            (self.values)(row)
        }
    }
}

/// Where the coordinates are, if the struct is a point and nothing more.
pub fn point_parts(fields: &Fields) -> Option<[usize; 2]> {
    let is_in = |field: &arrow_schema::FieldRef, lists: &[&str]| {
        lists.iter().any(|list| is_among(&key(field.name()), list))
    };
    let find = |lists: [&str; 2]| {
        fields
            .iter()
            .position(|field| is_in(field, &lists) && field.data_type().is_floating())
    };
    let is_bare = fields
        .iter()
        .filter(|field| !is_in(field, &["z m"]))
        .count()
        == 2;
    Some([find([LONGITUDES, XS])?, find([LATITUDES, YS])?]).filter(|_| is_bare)
}

fn values(array: &dyn Array) -> Values<'_> {
    macro_rules! bytes {
        ($array:expr) => {{
            let array = $array;
            Box::new(move |row| Cell::Text(AsRef::<[u8]>::as_ref(array.value(row)).into()))
        }};
    }
    match array.data_type() {
        DataType::Null => Box::new(|_| Cell::Null),
        DataType::Utf8 => bytes!(array.as_string::<i32>()),
        DataType::LargeUtf8 => bytes!(array.as_string::<i64>()),
        DataType::Utf8View => bytes!(array.as_string_view()),
        DataType::Binary => bytes!(array.as_binary::<i32>()),
        DataType::LargeBinary => bytes!(array.as_binary::<i64>()),
        DataType::BinaryView => bytes!(array.as_binary_view()),
        DataType::FixedSizeBinary(16) => {
            Box::new(|row| text(uuid(array.as_fixed_size_binary().value(row))))
        }
        DataType::FixedSizeBinary(_) => bytes!(array.as_fixed_size_binary()),
        DataType::Boolean => Box::new(|row| Cell::Boolean(array.as_boolean().value(row))),
        DataType::Float64 => mapped::<Float64Type>(array, Cell::Float),
        DataType::Float32 => mapped::<Float32Type>(array, |number| Cell::Float(number.into())),
        DataType::Float16 => mapped::<Float16Type>(array, |number| Cell::Float(number.into())),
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
            let wrap = if zone.is_some() {
                Cell::Instant
            } else {
                Cell::LocalTime
            };
            let cell = move |count| wrap(micros(count, *unit));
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
        DataType::Dictionary(..) if array.as_any_dictionary().values().is_empty() => {
            Box::new(|_| Cell::Null)
        }
        DataType::Dictionary(..) => {
            let keys = array.as_any_dictionary().normalized_keys();
            let values = Column::new(array.as_any_dictionary().values());
            Box::new(move |row| values.cell(keys[row]))
        }
        DataType::RunEndEncoded(..) => downcast_run_array!(
            array => {
                let values = Column::new(array.values());
                Box::new(move |row| values.cell(array.get_physical_index(row)))
            },
            other => unread(other)
        ),
        other @ DataType::Struct(fields) => match point_parts(fields) {
            Some(parts) => point(
                parts.map(|part| Column::new(array.as_struct().column(part))),
                |row| [row; 2],
            ),
            None => unread(other),
        },
        &DataType::FixedSizeList(_, size @ 2..=4) => {
            let numbers = [(); 2].map(|()| Column::new(array.as_fixed_size_list().values()));
            point(numbers, move |row| {
                [row * size as usize, row * size as usize + 1]
            })
        }
        _ => downcast_integer_array!(
            array => Box::new(move |row| {
                let number = i128::from(array.value(row));
                i64::try_from(number).map_or_else(|_| text(number.to_string()), Cell::Integer)
            }),
            other => unread(other)
        ),
    }
}

fn text(text: String) -> Cell<'static> {
    Cell::Text(text.into_bytes().into())
}

fn unread<'a>(of: &DataType) -> Values<'a> {
    let name = of.to_string();
    Box::new(move |_| Cell::Unread(name.clone()))
}

fn point<'a>([xs, ys]: [Column<'a>; 2], places: impl Fn(usize) -> [usize; 2] + 'a) -> Values<'a> {
    Box::new(
        move |row| match (xs.cell(places(row)[0]), ys.cell(places(row)[1])) {
            (Cell::Float(x), Cell::Float(y)) => Cell::Point([x, y]),
            _ => Cell::Null,
        },
    )
}

fn mapped<'a, T: ArrowPrimitiveType>(
    array: &'a dyn Array,
    cell: impl Fn(T::Native) -> Cell<'a> + 'a,
) -> Values<'a> {
    let values: &[T::Native] = array.as_primitive::<T>().values();
    Box::new(move |row| cell(values[row]))
}

fn decimal<T: DecimalType>(array: &dyn Array) -> Values<'_> {
    Box::new(|row| text(array.as_primitive::<T>().value_as_string(row)))
}

fn time_of_day<T: ArrowPrimitiveType<Native: Into<i64>>>(
    array: &dyn Array,
    unit: TimeUnit,
) -> Values<'_> {
    mapped::<T>(array, move |count| {
        text(
            Cell::LocalTime(micros(count.into(), unit))
                .spelt()
                .replace("1970-01-01T", ""),
        )
    })
}

fn uuid(bytes: &[u8]) -> String {
    let hex = |range: std::ops::Range<usize>| {
        String::from_iter(bytes[range].iter().map(|byte| format!("{byte:02x}")))
    };
    [0..4, 4..6, 6..8, 8..10, 10..16].map(hex).join("-")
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
