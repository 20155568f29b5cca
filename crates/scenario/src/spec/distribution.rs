//! A table that describes a distribution.

use gridweave_kernel::random::{Distribution, DistributionError};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Quantity;
use super::keys::keys;
use super::values::Drawn;

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Law {
    Uniform,
    Exponential,
    Normal,
    LogNormal,
    LogUniform,
    Weibull,
    Gamma,
    Pareto,
    BoundedPareto,
    Triangular,
    Real,
    Choice,
}

keys! {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields, bound = "T: Drawn")]
    pub(super) struct DistributionSpec<T> {
        /// The law. Each takes only the keys that name it. A `normal` draws negative values again,
        /// and an `exponential` interval gives Poisson arrivals.
        distribution: Law,
        /// The mean of an `exponential`, `normal` or `log-normal`. It is of the values, not of
        /// their logarithms.
        mean: Option<Quantity<T>>,
        /// The standard deviation of the values of a `normal` or `log-normal`.
        sd: Option<Quantity<T>>,
        /// The least value of a `uniform`, `log-uniform`, `triangular`, `pareto` or
        /// `bounded-pareto`.
        min: Option<Quantity<T>>,
        /// The likeliest value of a `triangular`.
        mode: Option<Quantity<T>>,
        /// The greatest value of a `uniform`, `log-uniform`, `triangular` or `bounded-pareto`.
        max: Option<Quantity<T>>,
        /// The scale of a `weibull` or `gamma`.
        scale: Option<Quantity<T>>,
        /// The estimate of GridSim's `real`, which is uniform from `(1 - f_less) d` to
        /// `(1 + f_more) d`.
        d: Option<Quantity<T>>,
        /// The shape of a `weibull`, `gamma`, `pareto` or `bounded-pareto`.
        shape: Option<f64>,
        /// The share by which a `real` may fall short of `d`.
        f_less: Option<f64>,
        /// The share by which a `real` may exceed `d`.
        f_more: Option<f64>,
        /// What a `choice` is among.
        values: Option<Vec<Quantity<T>>>,
        /// For a `choice`, how likely each of its values is.
        ///
        /// Default: all as likely.
        weights: Option<Vec<f64>>,
    }
}

type Constructor = fn(&[f64]) -> Result<Distribution, DistributionError>;

impl<T: Drawn> DistributionSpec<T> {
    pub(super) fn build(self) -> Result<Distribution, String> {
        let amount =
            |quantity: Option<Quantity<T>>| quantity.map(|quantity| quantity.0.in_base_unit());
        let given = [
            ("mean", amount(self.mean)),
            ("sd", amount(self.sd)),
            ("min", amount(self.min)),
            ("mode", amount(self.mode)),
            ("max", amount(self.max)),
            ("scale", amount(self.scale)),
            ("d", amount(self.d)),
            ("shape", self.shape),
            ("f_less", self.f_less),
            ("f_more", self.f_more),
        ];
        let given: Vec<_> =
            given.iter().filter_map(|&(name, value)| Some((name, value?))).collect();
        let (names, construct): (&[&str], Constructor) = match self.distribution {
            Law::Uniform => (&["min", "max"], |p| Distribution::uniform(p[0], p[1])),
            Law::Exponential => (&["mean"], |p| Distribution::exponential(p[0])),
            Law::Normal => (&["mean", "sd"], |p| Distribution::normal(p[0], p[1])),
            Law::LogNormal => (&["mean", "sd"], |p| Distribution::log_normal(p[0], p[1])),
            Law::LogUniform => (&["min", "max"], |p| Distribution::log_uniform(p[0], p[1])),
            Law::Weibull => (&["shape", "scale"], |p| Distribution::weibull(p[0], p[1])),
            Law::Gamma => (&["shape", "scale"], |p| Distribution::gamma(p[0], p[1])),
            Law::Pareto => (&["shape", "min"], |p| Distribution::pareto(p[0], p[1])),
            Law::BoundedPareto => {
                (&["shape", "min", "max"], |p| Distribution::bounded_pareto(p[0], p[1], p[2]))
            }
            Law::Triangular => {
                (&["min", "mode", "max"], |p| Distribution::triangular(p[0], p[1], p[2]))
            }
            Law::Real => (&["d", "f_less", "f_more"], |p| Distribution::real(p[0], p[1], p[2])),
            Law::Choice => return self.choice(given.is_empty()),
        };
        let value_of =
            |name: &&str| given.iter().find(|given| given.0 == *name).map(|given| given.1);
        let parameters: Vec<_> = names.iter().filter_map(value_of).collect();
        if parameters.len() != names.len().max(given.len())
            || self.values.is_some()
            || self.weights.is_some()
        {
            return Err(format!(
                "this distribution takes `{}`, and nothing else",
                names.join("` and `")
            ));
        }
        construct(&parameters).map_err(|error| error.to_string())
    }

    fn choice(self, has_no_others: bool) -> Result<Distribution, String> {
        let values = self.values.filter(|_| has_no_others);
        let values = values
            .ok_or("this distribution takes `values`, optionally `weights`, and nothing else")?;
        let weights = self.weights.unwrap_or_else(|| vec![1.0; values.len()]);
        if weights.len() != values.len() {
            return Err(format!("there are {} values but {} weights", values.len(), weights.len()));
        }
        let values = values.into_iter().map(|value| value.0.in_base_unit());
        Distribution::choice(values.zip(weights)).map_err(|error| error.to_string())
    }
}
