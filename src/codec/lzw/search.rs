//! The slow way to turn bytes into codes: it tries a CLEAR at regular places, and keeps the cheapest set of them.

use super::clearing::{SHORTEST_FIRST_STRETCH, bits};
use super::format::GROUP;
use super::stretch::{Stretch, with_best_lookahead};
use super::thorough;

/// A stretch is not followed further once it costs this many bits more than the best way to the same place.
const HOPELESS: usize = 8000;

/// The cheapest way that is known to reach a place.
#[derive(Clone, Copy)]
struct Route {
    bits: usize,
    /// The place at which its last part starts.
    from: usize,
    /// The last part is one stretch. Otherwise `thorough` divides it, which is better where there is noise.
    is_one_stretch: bool,
}

/// Appends the stretches for `span`, trying a CLEAR every `step` bytes. `clear` ends the last with CLEAR.
pub fn encode(stretch: &mut Stretch, span: &[u8], step: usize, lookahead: usize, clear: bool, out: &mut Vec<u8>) {
    let mut places = vec![0];
    places.extend((SHORTEST_FIRST_STRETCH.next_multiple_of(step)..span.len()).step_by(step));
    places.push(span.len());
    let routes = cheapest_routes(stretch, span, &places);
    let mut ends = Vec::new();
    let mut end = places.len() - 1;
    while end > 0 {
        ends.push(end);
        end = routes[end].from;
    }
    for &end in ends.iter().rev() {
        let part = &span[places[routes[end].from]..places[end]];
        let clear = clear || places[end] < span.len();
        with_best_lookahead(lookahead, out, |lookahead, out| {
            if routes[end].is_one_stretch {
                stretch.restart();
                stretch.extend(part, 0, part.len(), lookahead);
                stretch.finish(clear, out);
            } else {
                thorough::encode(stretch, part, lookahead, clear, out);
            }
        });
    }
}

/// The costs are those without lookahead, which is three times as fast and finds nearly the same places.
fn cheapest_routes(stretch: &mut Stretch, span: &[u8], places: &[usize]) -> Vec<Route> {
    let mut routes = vec![Route { bits: usize::MAX, from: 0, is_one_stretch: true }; places.len()];
    routes[0].bits = 0;
    let mut scratch = Vec::new();
    for from in 0..places.len() - 1 {
        let so_far = routes[from].bits;
        scratch.clear();
        thorough::encode(stretch, &span[places[from]..places[from + 1]], 0, true, &mut scratch);
        let cost = so_far + scratch.len() * 8;
        if cost < routes[from + 1].bits {
            routes[from + 1] = Route { bits: cost, from, is_one_stretch: false };
        }
        stretch.restart();
        for to in from + 1..places.len() {
            stretch.extend(&span[..places[to]], places[to - 1], usize::MAX, 0);
            let cost = so_far + bits((stretch.length() + 1).next_multiple_of(GROUP));
            if cost < routes[to].bits {
                routes[to] = Route { bits: cost, from, is_one_stretch: true };
            } else if cost - routes[to].bits > HOPELESS {
                break;
            }
        }
    }
    routes
}
