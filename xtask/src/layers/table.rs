//! Which crate may use which.

/// What someone who wants only a model must not have to build.
pub(crate) const FRONT_END_LIBRARIES: &[&str] =
    &["toml", "clap", "csv", "indicatif", "minijinja", "schemars"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Layer {
    Kernel,
    Net,
    Resource,
    Grid,
    Cloud,
    Internet,
    Parallel,
    Live,
    Formats,
    Scenario,
    Report,
    Facade,
    Cli,
}

impl Layer {
    const MODELS: &[Self] =
        &[Self::Kernel, Self::Net, Self::Resource, Self::Grid, Self::Cloud, Self::Internet];

    pub(super) fn of(package: &str) -> Option<Self> {
        Some(match package {
            "gridweave-kernel" => Self::Kernel,
            "gridweave-net" => Self::Net,
            "gridweave-resource" => Self::Resource,
            "gridweave-grid" => Self::Grid,
            "gridweave-cloud" => Self::Cloud,
            "gridweave-internet" => Self::Internet,
            "gridweave-parallel" => Self::Parallel,
            "gridweave-live" => Self::Live,
            "gridweave-formats" => Self::Formats,
            "gridweave-scenario" => Self::Scenario,
            "gridweave-report" => Self::Report,
            "gridweave" => Self::Facade,
            "gridweave-cli" => Self::Cli,
            _ => return None,
        })
    }

    pub(super) fn is_model(self) -> bool {
        Self::MODELS.contains(&self)
    }

    /// A layer may use those that it stands on, and all that they may use.
    pub(super) fn may_use(self, package: &str) -> bool {
        let used = Self::of(package);
        self.stands_on().iter().any(|&below| Some(below) == used || below.may_use(package))
    }

    fn stands_on(self) -> &'static [Self] {
        match self {
            Self::Kernel => &[],
            Self::Net | Self::Resource => &[Self::Kernel],
            Self::Grid | Self::Cloud => &[Self::Net, Self::Resource],
            Self::Internet | Self::Parallel => &[Self::Net],
            Self::Live => &[Self::Grid],
            Self::Formats => Self::MODELS,
            Self::Scenario => &[Self::Formats, Self::Parallel, Self::Live],
            Self::Report => &[Self::Scenario],
            Self::Facade => &[Self::Report],
            Self::Cli => &[Self::Facade],
        }
    }
}
