//! The schemas of values that are read by hand. Their titles are the types in the reference.

use std::borrow::Cow;
use std::path::PathBuf;

use gridweave_kernel::units::{Bandwidth, Bytes, Money, Power, Speed, Work};
use gridweave_kernel::{Span, Time};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use super::distribution::DistributionSpec;
use super::network::Baud;
use super::{AsNumber, Community, Count, ItemName, OneOrMany, Quantity, Random};

/// A date, which validators of TOML see as a string.
pub(super) struct Date;

/// A parameter of a distribution, in the unit of whatever is drawn.
pub(super) struct Amount;

trait Kind {
    const NAME: &str;
}

macro_rules! kinds {
    ($($kind:ty => $name:literal),* $(,)?) => {$(
        impl Kind for $kind {
            const NAME: &str = $name;
        }
    )*};
}

kinds! {
    Time => "instant", Span => "time", Work => "length", Speed => "speed", Bytes => "size",
    Bandwidth => "bandwidth", Baud => "baud rate", Power => "power", Money => "money",
    Count => "number", f64 => "number", String => "name", Amount => "quantity",
    PathBuf => "string", AsNumber => "AS number", Community => "community",
}

macro_rules! schemas {
    ($($name:ident $(<$kind:ident>)? => |$generator:pat_param| $schema:expr;)*) => {$(
        impl $(<$kind: Kind>)? JsonSchema for $name $(<$kind>)? {
            fn schema_name() -> Cow<'static, str> {
                [stringify!($name) $(, $kind::NAME)?].join(" ").into()
            }

            fn json_schema($generator: &mut SchemaGenerator) -> Schema {
                $schema
            }
        }
    )*};
}

// Lists of types say what `anyOf` would, and editors give clearer errors for them.
schemas! {
    Date => |_| json_schema!({ "title": "date", "type": "string" });
    ItemName => |_| json_schema!({ "title": "id", "type": ["string", "integer"], "minimum": 0 });
    Quantity<T> => |_| json_schema!({ "title": T::NAME, "type": ["number", "string"] });
    OneOrMany<T> => |generator| json_schema!({
        "title": format!("{}, or a list", T::NAME),
        "type": ["number", "string", "array"],
        "items": Quantity::<T>::json_schema(generator),
    });
    Random<T> => |generator| {
        let mut schema = DistributionSpec::<T>::json_schema(generator);
        schema.insert("title".to_owned(), T::NAME.into());
        schema.insert("type".to_owned(), ["number", "string", "object"].into());
        schema
    };
}
