//! The scenarios that come with the command.

pub(crate) struct Example {
    pub(crate) name: &'static str,
    /// Names and contents, the scenario first.
    pub(crate) files: &'static [(&'static str, &'static str)],
}

impl Example {
    /// The scenario's opening comment.
    pub(crate) fn about(&self) -> &'static str {
        self.files[0].1.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}

macro_rules! example {
    ($name:literal $(, $input:literal)*) => {
        Example {
            name: $name,
            files: &[
                ("scenario.toml", include_str!(concat!("../scenarios/", $name, "/scenario.toml"))),
                $(($input, include_str!(concat!("../scenarios/", $name, "/", $input))),)*
            ],
        }
    };
}

pub(crate) const EXAMPLES: &[Example] = &[
    example!("backfill"),
    example!("policies"),
    example!("time-shared", "jobs.csv"),
    example!("reservations", "jobs.csv"),
    example!("local-load"),
    example!("outages"),
    example!("dogbone", "links.csv", "transfers.csv"),
    example!("fat-tree"),
    example!("flaky-wan"),
    example!("baud", "transfers.csv"),
    example!("congestion", "links.csv", "transfers.csv"),
    example!("failover", "links.csv"),
    example!("internet"),
    example!("withdrawal", "links.csv"),
    example!("gadget"),
    example!("parallel"),
    example!("live-http", "index.html"),
    example!("broker"),
    example!("competition"),
    example!("gridlet-dogbone", "links.csv"),
    example!("regions", "links.csv"),
    example!("workflow", "links.csv", "pipeline.json"),
    example!("broadcast"),
    example!("overlap"),
    example!("haas"),
    example!("consolidation"),
    example!("service"),
];
