//! PHOLD with an `async` task for each entity.

use simcore_phold::Token;

fn main() {
    simcore_phold::play(|sim, mut player| {
        sim.spawn(async move {
            loop {
                let token = player.context.recv_event::<Token>().await.data;
                player.pass(&token);
            }
        });
    })
}
