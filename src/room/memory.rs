//! Stores, loads and draws what the stage has learnt.

use super::bank::Bank;
use super::dereverb::{EARLY_HOPS, late_priors};
use super::grid::MOST_TAPS;
use super::lags::LAG_GROUPS;
use super::path::priors;
use super::stored::StoredRoom;
use super::{RoomStage, Task};

impl RoomStage {
    pub fn store(&self, room: &mut StoredRoom) {
        let hop_s = self.grid.hop_s();
        room.timing = self.supervisor.timing();
        room.noise_path
            .copy_from(&self.canceller.noise_path.bank, hop_s);
        room.voice_path
            .copy_from(&self.canceller.voice_path.bank, hop_s);
        room.reverberation.copy_from(&self.dereverb.late, hop_s);
    }

    pub fn load(&mut self, room: &StoredRoom) {
        let (hop_s, canceller) = (self.grid.hop_s(), &mut self.canceller);
        for (stored, path) in [
            (&room.noise_path, &mut canceller.noise_path),
            (&room.voice_path, &mut canceller.voice_path),
        ] {
            stored.copy_to(&mut path.bank, hop_s, priors(stored.priors[0]), |tap| tap);
        }
        canceller.realigned();
        let (stored, age) = (&room.reverberation, |tap: usize| EARLY_HOPS + tap / 2);
        stored.copy_to(
            &mut self.dereverb.late,
            hop_s,
            late_priors(stored.priors),
            age,
        );
        self.supervisor.set_timing(&room.timing);
    }

    /// Writes the energy of each hop of the path in use, and returns how many there are and how
    /// long each is, in seconds.
    pub fn path_energies(&self, energies: &mut [f32; MOST_TAPS]) -> (usize, f32) {
        let (bank, first, taps_per_hop): (&Bank, _, _) = match self.task {
            Task::Cancel => (&self.canceller.noise_path.bank, 0, 1),
            Task::Dereverb => (&self.dereverb.late, EARLY_HOPS, 2),
        };
        energies.fill(0.0);
        // The lowest zone, where the path is longest.
        let filters = &bank.filters[..LAG_GROUPS / 2];
        for filter in filters {
            for (energy, tap) in energies[first..]
                .iter_mut()
                .zip(filter.taps.iter().step_by(taps_per_hop))
            {
                *energy += tap.power().sum() / (filters.len() * super::lanes::LANES) as f32;
            }
        }
        (first + bank.length()[0] / taps_per_hop, self.grid.hop_s())
    }
}
