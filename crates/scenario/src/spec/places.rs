//! Where in a scenario a key leads, since `resource.pes` and `resource[0].pes` may be one.

use toml::de::{DeTable, DeValue};

use super::overrides;

/// No scenario has this value, so it can be found again.
const MARK: &str = "\0";

/// The keys of tables and the numbers of entries, from the top to one value.
pub(crate) type Place = Vec<String>;

/// The values that a key sets: several if it has a `*`, and none if it cannot be set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Places(Vec<Place>);

impl Places {
    /// Those of `key` in the scenario `text`, once the `earlier` keys have their values.
    pub(crate) fn of(key: &str, text: &str, earlier: &[(String, String)]) -> Self {
        let Ok(mut document) = DeTable::parse(text) else { return Self::default() };
        let earlier = earlier.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        for (key, value) in earlier.chain([(key, MARK)]) {
            if overrides::apply(document.get_mut(), key, value, &(0..0)).is_err() {
                return Self::default();
            }
        }
        let mut places = Self::default();
        places.gather(&DeValue::Table(document.into_inner()), &mut Vec::new());
        places
    }

    pub(crate) fn first(&self) -> Option<&Place> {
        self.0.first()
    }

    pub(crate) fn are_same_as(&self, other: &Self) -> bool {
        !self.0.is_empty() && self == other
    }

    /// Whether setting `other` afterwards leaves nothing of these.
    pub(crate) fn are_within(&self, other: &Self) -> bool {
        let is_within = |place: &Place| other.0.iter().any(|outer| place.starts_with(outer));
        !self.0.is_empty() && self.0.iter().all(is_within)
    }

    fn gather(&mut self, node: &DeValue<'_>, place: &mut Place) {
        let keyed = node.as_table().into_iter().flatten();
        let keyed = keyed.map(|(key, child)| (key.get_ref().to_string(), child));
        let listed = node.as_array().into_iter().flatten().enumerate();
        for (step, child) in keyed.chain(listed.map(|(at, child)| (at.to_string(), child))) {
            place.push(step);
            self.gather(child.get_ref(), place);
            place.pop();
        }
        self.0.extend((node.as_str() == Some(MARK)).then(|| place.clone()));
    }
}
