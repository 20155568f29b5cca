//! Structs that are read from tables only.
//!
//! A derived `Deserialize` also fills a struct's fields from a list, in order, and so would take
//! `power = [100, 250]` for `{ curve = 100, off = 250 }`.

/// Implements `Deserialize` for structs that derive it with `#[serde(remote = "Self")]`.
macro_rules! from_tables_only {
    ($($name:ident => $expected:literal),* $(,)?) => {$(
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                struct Table;

                impl<'de> serde::de::Visitor<'de> for Table {
                    type Value = $name;

                    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                        f.write_str($expected)
                    }

                    fn visit_map<A>(self, table: A) -> Result<$name, A::Error>
                    where
                        A: serde::de::MapAccess<'de>,
                    {
                        $name::deserialize(serde::de::value::MapAccessDeserializer::new(table))
                    }
                }

                deserializer.deserialize_map(Table)
            }
        }
    )*};
}

pub(super) use from_tables_only;
