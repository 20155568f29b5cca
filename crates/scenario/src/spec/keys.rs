//! Makes a struct's fields, with their doc comments, the source of the schema and the reference.

/// Defines a struct as it is written, and gives it a schema.
///
/// A field's doc comment is what users read about its key. A last paragraph may be `Default: ...`
/// or `Required, unless ...`, and a default that is all in backticks must be a TOML value.
///
/// The types of `toml` have no schema, so it is derived for a twin, in whose scope their names
/// stand for types that have.
macro_rules! keys {
    ($(#[$meta:meta])* $visibility:vis struct $name:ident $(<$unit:ident>)? { $($fields:tt)* }) => {
        $(#[$meta])*
        $visibility struct $name $(<$unit>)? { $($fields)* }

        #[allow(dead_code, reason = "the twin is never made, and few need all the names")]
        const _: () = {
            type Spanned<T> = T;
            type Datetime = $crate::spec::kinds::Date;
            type Settings = serde_json::Map<String, serde_json::Value>;
            $(type $unit = $crate::spec::kinds::Amount;)?

            #[derive(schemars::JsonSchema)]
            #[serde(deny_unknown_fields)]
            struct Twin { $($fields)* }

            impl $(<$unit>)? schemars::JsonSchema for $name $(<$unit>)? {
                fn schema_name() -> std::borrow::Cow<'static, str> {
                    stringify!($name).into()
                }

                fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
                    Twin::json_schema(generator)
                }
            }
        };
    };
}

pub(super) use keys;

/// The keys of a policy or a model, which it reads itself.
pub(super) type Settings = toml::Table;
