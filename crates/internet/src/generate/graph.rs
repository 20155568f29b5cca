//! A power-law graph in the plane.

use gridweave_kernel::random::Stream;

/// At this share of its square's side, a node is 1/e as likely to be chosen as one next door.
const REACH: f64 = 0.15;

#[derive(Clone, Copy)]
pub(super) struct Point(pub(super) f64, pub(super) f64);

impl Point {
    pub(super) fn distance(self, other: Self) -> f64 {
        let (x, y) = (self.0 - other.0, self.1 - other.1);
        (x * x + y * y).sqrt()
    }
}

/// Barabási and Albert's growth, with Waxman's liking for the near. Points lie in the unit square.
/// Each joins in turn, with links to earlier ones that are drawn by their degree and their nearness.
pub(super) fn grow(
    points: &[Point],
    links_of: impl Fn(&mut Stream) -> usize,
    random: &mut Stream,
) -> Vec<(usize, usize)> {
    let mut links: Vec<(usize, usize)> = Vec::new();
    for (node, point) in points.iter().enumerate() {
        let (wanted, before) = (links_of(random), links.len());
        if node <= wanted {
            links.extend((0..node).map(|earlier| (earlier, node)));
            continue;
        }
        while links.len() < before + wanted {
            // A random end of a random link is a node by its degree.
            let end = random.below(2 * before as u64) as usize;
            let other = <[usize; 2]>::from(links[end / 2])[end % 2];
            if random.chance(libm::exp(-point.distance(points[other]) / REACH))
                && !links[before..].contains(&(other, node))
            {
                links.push((other, node));
            }
        }
    }
    links
}
