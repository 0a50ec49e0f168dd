//! Listens for sources in the canceller's signals.

use realfft::RealFftPlanner;

use super::arrival::{Arrival, Heard, Reading};
use super::canceller::Canceller;
use super::lags::Lags;
use super::onsets::Onsets;

pub struct Signals {
    pub primary: Onsets,
    reference: Onsets,
    blocked: Onsets,
    voice: Onsets,
}

const SILENCE: Signals = Signals {
    primary: Onsets::SILENT,
    reference: Onsets::SILENT,
    blocked: Onsets::SILENT,
    voice: Onsets::SILENT,
};

pub struct Hearing {
    pub lags: Lags,
    pub onsets: Box<Signals>,
    /// The primary against the blocked reference, the primary against the reference, and the voice
    /// against the reference.
    arrivals: Box<[Arrival; 3]>,
}

impl Hearing {
    pub fn new(planner: &mut RealFftPlanner<f32>) -> Self {
        Self {
            lags: Lags::new(planner),
            onsets: Box::new(SILENCE),
            arrivals: Box::new([Arrival::SILENT; 3]),
        }
    }

    pub fn reset(&mut self) {
        *self.onsets = SILENCE;
        self.realigned();
    }

    /// Drops what was heard at another delay.
    pub fn realigned(&mut self) {
        *self.arrivals = [Arrival::SILENT; 3];
    }

    /// What the primary shares with the blocked reference, and how well the noise path fits it.
    pub fn interferer(
        &mut self,
        canceller: &mut Canceller,
        talker_lag: Option<isize>,
    ) -> (Reading, f32) {
        let (onsets, [blocked, unblocked, _]) = (&mut *self.onsets, &mut *self.arrivals);
        onsets.primary.update(&canceller.primary);
        onsets.reference.update(&canceller.reference);
        onsets.blocked.update(&canceller.blocked);
        blocked.update(&onsets.primary.phases, &onsets.blocked.phases);
        unblocked.update(&onsets.primary.phases, &onsets.reference.phases);
        let (mut reading, path) = (blocked.read(&mut self.lags), &mut canceller.noise_path);
        // What only the blocked reference shows was put there by the voice path.
        for (side, rival) in [
            (&mut reading.primary_first, None),
            (&mut reading.reference_first, talker_lag),
        ] {
            side.source
                .take_if(|heard| !unblocked.confirms(heard, blocked, rival));
        }
        if let Some(Heard { peak, .. }) = reading.reference_first.source {
            let output = (canceller.primary.as_slice(), &onsets.primary.phases);
            let input = (canceller.blocked.as_slice(), &onsets.blocked.phases);
            let sign = blocked.now.at(peak.lag).signum();
            path.gain.update(output, input, peak.lag, sign);
        } else {
            path.gain.fade();
        }
        (reading, path.follow_fit(&onsets.primary.phases))
    }

    /// What the voice shares with the reference, and how well the voice path fits that. Follows
    /// [`Self::interferer`] in the same hop.
    pub fn talker(&mut self, canceller: &mut Canceller) -> (Reading, f32) {
        let (onsets, [.., arrival]) = (&mut *self.onsets, &mut *self.arrivals);
        let (voice, path) = (&canceller.noise_path.error, &mut canceller.voice_path);
        onsets.voice.update(voice);
        arrival.update(&onsets.voice.phases, &onsets.reference.phases);
        let reading = arrival.read(&mut self.lags);
        if let Some(Heard { peak, .. }) = reading.primary_first.source {
            let output = (canceller.reference.as_slice(), &onsets.reference.phases);
            let input = (voice.as_slice(), &onsets.voice.phases);
            let sign = arrival.now.at(peak.lag).signum();
            path.gain.update(output, input, -peak.lag, sign);
        }
        (reading, path.follow_fit(&onsets.reference.phases))
    }
}
