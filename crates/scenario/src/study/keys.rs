//! What a study's keys mean in its scenario: which of them clash, and their units and labels.

use super::{Axis, bad_input};
use crate::source::{Problem, Source};
use crate::spec::{ADD, Places, SweepSpec};
use crate::{Error, Loader, Registry, Schema};

pub(super) struct Keys<'a> {
    source: &'a Source,
    loader: &'a Loader,
    schema: Schema,
    /// Those of each key that is set.
    set: Vec<Places>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(source: &'a Source, loader: &'a Loader) -> Self {
        let all = &loader.overrides;
        let set = (0..all.len()).map(|at| Places::of(&all[at].0, &source.text, &all[..at]));
        Self { source, loader, schema: Schema::new(&Registry::new()), set: set.collect() }
    }

    pub(super) fn is_set(&self, key: &str) -> bool {
        let places = self.places(key);
        self.loader.overrides.iter().any(|(set, _)| set == key && !key.ends_with(ADD))
            || self.set.iter().any(|set| set.are_same_as(&places))
            || (self.is_seed(key) && self.loader.seed.is_some())
    }

    pub(super) fn is_seed(&self, key: &str) -> bool {
        self.places(key).first().is_some_and(|place| *place == ["seed"])
    }

    /// Refuses an axis that would change nothing, and gives the others their units.
    pub(super) fn check(&self, axes: &mut [Axis]) -> Result<(), Error> {
        let mut earlier = self.loader.overrides.clone();
        let mut all = self.set.clone();
        for axis in axes {
            let key = axis.key().to_owned();
            let places = Places::of(&key, &self.source.text, &earlier);
            if self.is_set(&key) {
                return Err(bad_input(format_args!(
                    "`{key}` is both set and varied; expected one"
                )));
            }
            let mut varied = earlier.iter().zip(&all).skip(self.set.len());
            if let Some(((lost, _), _)) = varied.find(|(_, other)| other.are_within(&places)) {
                return Err(bad_input(format_args!(
                    "`{key}` replaces every value of `{lost}`; \
                     expected only one of them, or the wider one first"
                )));
            }
            if let Some(unit) = places.first().and_then(|place| self.schema.unit_at(place)) {
                axis.set_unit(unit);
            }
            earlier.push((key, axis.values()[0].clone()));
            all.push(places);
        }
        let is_of_sweep = |places: &Places| places.first().is_some_and(|it| it[0] == "sweep");
        match all.iter().position(is_of_sweep) {
            Some(at) => Err(bad_input(format_args!(
                "`{}` is not a key of a run; expected --vary, --runs or --label to override `[sweep]`",
                earlier[at].0
            ))),
            None => Ok(()),
        }
    }

    /// False if `key` is not varied.
    pub(super) fn label(&self, axes: &mut [Axis], key: &str, text: &str) -> bool {
        let places = self.places(key);
        let is_it = |it: &&mut Axis| it.key() == key || self.places(it.key()).are_same_as(&places);
        axes.iter_mut().find(is_it).map(|axis| axis.set_label(text)).is_some()
    }

    /// `[sweep]` may also have labels for keys that only some sweeps vary.
    pub(super) fn label_from(&self, table: &SweepSpec, axes: &mut [Axis]) -> Result<(), Error> {
        for (key, text) in &table.labels {
            let is_known = || {
                let places = Places::of(key, &self.source.text, &[]);
                places.first().is_some_and(|place| self.schema.unit_at(place).is_some())
            };
            let fault = if text.get_ref().trim().is_empty() {
                format!("the label of `{key}` is empty; expected a name for its axis")
            } else if self.label(axes, key, text.get_ref()) || is_known() {
                continue;
            } else {
                format!("`{key}` is not a key of this scenario; expected one as `vary` has it")
            };
            return Err(self.source.explain(Problem::at(text, fault)));
        }
        Ok(())
    }

    fn places(&self, key: &str) -> Places {
        Places::of(key, &self.source.text, &self.loader.overrides)
    }
}
