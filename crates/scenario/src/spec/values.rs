//! Values that have more than one spelling: quantities, lists of one, and distributions.

use std::fmt::{self, Display};
use std::marker::PhantomData;
use std::str::FromStr;

use gridweave_kernel::Span;
use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::{Bytes, Work};
use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};

use super::distribution::DistributionSpec;
use super::wording::DATE_KEY;

/// A type written as a number or a string, and perhaps as a list or a table too.
trait Spelling: Sized {
    const EXPECTED: &str = "a number, or a string with a unit";

    fn from_text(text: &str) -> Result<Self, String>;

    fn from_list<'de, A: SeqAccess<'de>>(_list: A) -> Result<Self, A::Error> {
        Err(de::Error::invalid_type(de::Unexpected::Seq, &Self::EXPECTED))
    }

    fn from_table<'de, A: MapAccess<'de>>(mut table: A) -> Result<Self, A::Error> {
        let found = match table.next_key::<String>()?.as_deref() {
            Some(DATE_KEY) => de::Unexpected::Other("a date or a time of day"),
            _ => de::Unexpected::Map,
        };
        Err(de::Error::invalid_type(found, &Self::EXPECTED))
    }
}

/// Unlike an untagged enum, this keeps the positions of errors inside lists and tables.
struct AnySpelling<T>(PhantomData<T>);

impl<'de, T: Spelling> Visitor<'de> for AnySpelling<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(T::EXPECTED)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        T::from_text(text).map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        // The shortest digits that give this float are those that were written.
        self.visit_str(&format!("{number:?}"))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<T, A::Error> {
        T::from_list(list)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<T, A::Error> {
        T::from_table(table)
    }
}

macro_rules! deserialize_by_spelling {
    ($($name:ident),*) => {$(
        impl<'de, T> Deserialize<'de> for $name<T>
        where
            Self: Spelling,
        {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(AnySpelling(PhantomData))
            }
        }
    )*};
}

deserialize_by_spelling!(OneOrMany, Random);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Quantity<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnySpelling(PhantomData))
    }
}

/// A number in the base unit, or a string with a unit, as scenarios write quantities.
///
/// Use it in your policy's settings: a `Quantity<Span>` takes `90` and `"1.5min"` alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quantity<T>(pub T);

impl<T: FromStr<Err: Display>> Spelling for Quantity<T> {
    fn from_text(text: &str) -> Result<Self, String> {
        text.parse().map(Self).map_err(|error| error.to_string())
    }
}

/// A quantity, or a list of them.
#[derive(Clone, Debug)]
pub(crate) enum OneOrMany<T> {
    One(T),
    Many(Vec<T>),
}

impl<T> OneOrMany<T> {
    pub(crate) fn as_slice(&self) -> &[T] {
        match self {
            Self::One(one) => std::slice::from_ref(one),
            Self::Many(many) => many,
        }
    }
}

impl<T: FromStr<Err: Display>> Spelling for OneOrMany<T> {
    fn from_text(text: &str) -> Result<Self, String> {
        Quantity::from_text(text).map(|one| Self::One(one.0))
    }

    fn from_list<'de, A: SeqAccess<'de>>(list: A) -> Result<Self, A::Error> {
        let many = Vec::<Quantity<T>>::deserialize(SeqAccessDeserializer::new(list))?;
        Ok(Self::Many(many.into_iter().map(|one| one.0).collect()))
    }
}

/// A number with no unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Count(f64);

impl FromStr for Count {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number =
            text.trim().parse().ok().filter(|number| (0.0..f64::INFINITY).contains(number));
        number
            .map(Self)
            .ok_or_else(|| format!("found `{text}`; expected a plain number, 0 or more"))
    }
}

/// A quantity that can be drawn at random, in its base unit.
pub(crate) trait Drawn: FromStr<Err: Display> + Copy {
    fn in_base_unit(self) -> f64;
}

impl Drawn for Span {
    fn in_base_unit(self) -> f64 {
        self.as_secs_f64()
    }
}

impl Drawn for Work {
    fn in_base_unit(self) -> f64 {
        self.as_mi()
    }
}

impl Drawn for Bytes {
    fn in_base_unit(self) -> f64 {
        self.get() as f64
    }
}

impl Drawn for Count {
    fn in_base_unit(self) -> f64 {
        self.0
    }
}

/// A constant, or a table such as `{ distribution = "exponential", mean = "5min" }`.
#[derive(Clone, Debug)]
pub(crate) struct Random<T> {
    pub(crate) distribution: Distribution,
    /// A constant as it was written. The distribution holds it only as nearly as an `f64` can.
    exact: Option<T>,
}

impl<T> Random<T> {
    pub(crate) fn mean(&self) -> f64 {
        self.distribution.mean()
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.exact.is_some()
    }
}

impl Random<Work> {
    /// A heavy tail could otherwise give an infinite amount.
    #[inline]
    pub(crate) fn sample(&self, stream: &mut Stream) -> Work {
        self.exact.unwrap_or_else(|| Work::from_mi(self.distribution.sample(stream).min(f64::MAX)))
    }
}

impl Random<Span> {
    pub(crate) fn no_time() -> Self {
        Self::from_text("0").expect("zero is a time")
    }

    #[inline]
    pub(crate) fn sample(&self, stream: &mut Stream) -> Span {
        self.exact.unwrap_or_else(|| self.distribution.sample_span(stream))
    }
}

impl Random<Bytes> {
    #[inline]
    pub(crate) fn sample(&self, stream: &mut Stream) -> Bytes {
        self.exact.unwrap_or_else(|| Bytes::new(self.distribution.sample(stream).round() as u64))
    }
}

impl<T: Drawn> Spelling for Random<T> {
    const EXPECTED: &str = "a constant, or a table with a `distribution`";

    fn from_text(text: &str) -> Result<Self, String> {
        let Quantity(exact) = Quantity::<T>::from_text(text)?;
        let constant = Distribution::constant(exact.in_base_unit());
        Ok(Self { distribution: constant.map_err(|error| error.to_string())?, exact: Some(exact) })
    }

    fn from_table<'de, A: MapAccess<'de>>(table: A) -> Result<Self, A::Error> {
        let spec = DistributionSpec::<T>::deserialize(MapAccessDeserializer::new(table))?;
        spec.build()
            .map(|distribution| Self { distribution, exact: None })
            .map_err(de::Error::custom)
    }
}
