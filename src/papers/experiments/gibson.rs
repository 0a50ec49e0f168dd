//! Gibson's tables I to VI. The published figures are those of sentence 1, and in table VI of
//! sentence 6.

use super::findings::{Findings, Row, count, db, row};
use super::material::{Material, noisy, resonant, white};
use crate::papers::iterative::Iterative;
use crate::papers::lpc::{frame_models, spectrum};
use crate::papers::noise::Noise;
use crate::synth::{rms, ser_db};

const RATE_HZ: f32 = 8000.0;
const INPUT_SNR_DB: f32 = 5.0;
const FRAME: usize = 120;
/// The order of the paper's coder.
const CODER_ORDER: usize = 14;

/// Whether the filter is the vector one, `p` and `q`.
type Design = (bool, usize, usize);

/// With the models of the noisy speech, and of the clean.
const TABLE_I: [(Design, [f32; 2]); 8] = [
    ((false, 4, 0), [8.073, 9.925]),
    ((false, 8, 0), [8.188, 10.039]),
    ((false, 10, 0), [8.188, 10.094]),
    ((false, 20, 0), [8.228, 10.561]),
    ((true, 4, 0), [8.576, 11.039]),
    ((true, 8, 0), [8.751, 11.580]),
    ((true, 10, 0), [8.770, 11.750]),
    ((true, 20, 0), [8.736, 12.253]),
];
const TABLE_II: [(Design, [f32; 2]); 10] = [
    ((false, 4, 4), [8.029, 9.417]),
    ((false, 4, 10), [8.461, 9.983]),
    ((false, 10, 10), [8.240, 10.153]),
    ((false, 14, 14), [8.480, 10.490]),
    ((false, 20, 20), [8.605, 10.976]),
    ((true, 4, 4), [8.078, 9.535]),
    ((true, 8, 8), [8.367, 10.014]),
    ((true, 10, 10), [8.490, 10.805]),
    ((true, 15, 15), [8.825, 11.646]),
    ((true, 20, 20), [9.061, 12.237]),
];
/// After 0 to 5 iterations.
const TABLE_III: [(Design, [f32; 6]); 4] = [
    ((false, 4, 0), [8.073, 9.237, 9.531, 9.551, 9.532, 9.504]),
    ((false, 10, 0), [8.188, 9.400, 9.735, 9.777, 9.767, 9.753]),
    (
        (true, 4, 0),
        [8.576, 10.252, 10.728, 10.771, 10.754, 10.737],
    ),
    (
        (true, 10, 0),
        [8.770, 10.655, 11.278, 11.383, 11.369, 11.342],
    ),
];
/// The paper heads its third column (4, 10), but the figures are table II's for (4, 4).
const TABLE_IV: [(Design, [f32; 6]); 4] = [
    ((false, 4, 10), [8.461, 9.541, 9.736, 9.728, 9.697, 9.671]),
    ((false, 10, 10), [8.240, 9.409, 9.713, 9.753, 9.749, 9.738]),
    ((true, 4, 4), [8.078, 8.986, 9.092, 8.990, 8.888, 8.805]),
    (
        (true, 10, 10),
        [8.490, 9.877, 10.249, 10.287, 10.270, 10.255],
    ),
];

const WHY: &str = "A filter gains what the spectra of the speech and the noise leave it, and neither \
    is theirs; the ideal figure measures that room. Our filter also keeps its state from frame to \
    frame, where theirs starts each frame from nothing.";

pub fn run(material: &Material, findings: &mut Findings) {
    let speech = material.speech(RATE_HZ);
    let length = speech.len();
    let trial = |noise: Vec<f32>| {
        let [noisy, noise] = noisy(&speech, &noise, INPUT_SNR_DB);
        Trial {
            speech: &speech,
            noisy,
            noise: Noise::of(&noise),
        }
    };
    let (in_white, in_machine) = (
        trial(white(1, length)),
        trial(material.machine(RATE_HZ, length)),
    );
    findings.note(format_args!(
        "Speech at 8 kHz and 5 dB; output SNR in dB, beside that of their first sentence. Their helicopter is {} here. \"Ideal\" takes the \
         voice's models from the clean speech.",
        material.machine_name()
    ));
    in_white.orders("I. White noise", &TABLE_I, findings);
    in_machine.orders("II. Helicopter", &TABLE_II, findings);
    in_white.iterations("III. White; iteration", &TABLE_III, findings);
    in_machine.iterations("IV. Helicopter; iteration", &TABLE_IV, findings);

    // The paper gives neither noise: two resonances, and an engine's rumble.
    let in_resonances = trial(resonant(2, length, &[(0.95, 0.12), (0.95, 0.3)]));
    let in_rumble = trial(resonant(3, length, &[(0.75, 0.03)]));
    let mut coloured_wins = true;
    let rows = [
        ("AR(4) noise", &in_resonances, [7.150, 9.900]),
        ("jeep", &in_rumble, [8.342, 10.317]),
        ("helicopter", &in_machine, [8.343, 9.983]),
    ]
    .map(|(name, trial, published)| {
        let ours = [(false, 10, 0), (false, 4, 10)].map(|design| trial.ideal(design));
        coloured_wins &= ours[1] > ours[0];
        compared(name, &ours, &published)
    });
    findings.table(
        &["V. Scalar, ideal", "white filter", "coloured filter"],
        &rows,
    );
    findings.claim(
        "the coloured filter beats the white one in coloured noise",
        coloured_wins,
        "The white filter has ten poles for the voice and the coloured one four, which costs more than it gains in a noise that is nearly white or unsteady.",
    );
    in_machine.coding(findings);
    findings.explain(WHY);
}

struct Trial<'a> {
    speech: &'a [f32],
    noisy: Vec<f32>,
    noise: Noise,
}

impl Trial<'_> {
    fn filter(&self, (vector, order, noise_order): Design, guide: &[f32]) -> Vec<f32> {
        let method = Iterative {
            order,
            noise_order,
            vector,
            iterations: 0,
            frame: FRAME,
        };
        method.filter(&self.noisy, &self.noise, guide)
    }

    fn ideal(&self, design: Design) -> f32 {
        ser_db(self.speech, &self.filter(design, self.speech))
    }

    /// The outputs after 0, 1, 2… iterations.
    fn iterated<const N: usize>(&self, design: Design) -> [Vec<f32>; N] {
        let mut guide = self.noisy.clone();
        std::array::from_fn(|_| {
            guide = self.filter(design, &guide);
            guide.clone()
        })
    }

    fn orders(&self, title: &str, table: &[(Design, [f32; 2])], findings: &mut Findings) {
        let scores = |design| {
            [
                ser_db(self.speech, &self.filter(design, &self.noisy)),
                self.ideal(design),
            ]
        };
        let ours: Vec<_> = table
            .iter()
            .map(|&(design, _)| (design, scores(design)))
            .collect();
        let rows = table
            .iter()
            .zip(&ours)
            .map(|((design, published), (_, ours))| compared(name(*design), ours, published));
        findings.table(&[title, "no iteration", "ideal"], &rows.collect::<Vec<_>>());
        let beaten = |&((vector, p, q), scalar): &(Design, [f32; 2])| {
            let mut rivals = ours
                .iter()
                .filter(|(design, _)| !vector && *design == (true, p, q));
            rivals.all(|(_, rival)| rival[0] > scalar[0] && rival[1] > scalar[1])
        };
        findings.claim(
            "the vector filter beats the scalar one at each order",
            ours.iter().all(beaten),
            "Smoothing is sure to help only if the models are right, and a steady one does not fit this noise.",
        );
    }

    fn iterations(&self, title: &str, table: &[(Design, [f32; 6])], findings: &mut Findings) {
        let best = |scores: &[f32; 6]| {
            (0..6)
                .max_by(|&a, &b| scores[a].total_cmp(&scores[b]))
                .unwrap_or(0)
        };
        let mut peaks_early = true;
        let rows = table.iter().map(|(design, published)| {
            let ours = self
                .iterated(*design)
                .map(|output| ser_db(self.speech, &output));
            peaks_early &= (2..=3).contains(&best(&ours));
            let (label, mut figures) = compared(name(*design), &ours, published);
            figures.push(count(best(&ours) as f32, best(published) as f32));
            (label, figures)
        });
        findings.table(
            &[title, "0", "1", "2", "3", "4", "5", "best"],
            &rows.collect::<Vec<_>>(),
        );
        findings.claim(
            "two or three iterations are best",
            peaks_early,
            "Each iteration takes more noise from the pauses and more of the voice's weak parts, so the \
             peak comes later where pauses are long, and sooner where the noise has the voice's spectrum.",
        );
    }

    /// Table VI, with a measure for the coder, which the paper judged by ear and by spectrogram.
    fn coding(&self, findings: &mut Findings) {
        let design = (false, 4, 10);
        let [first, _, third] = self.iterated(design);
        let ideal = self.filter(design, self.speech);
        let inputs = [
            ("unfiltered", &self.noisy, 5.002),
            ("no iteration", &first, 8.401),
            ("two iterations", &third, 9.834),
            ("ideal", &ideal, 10.180),
        ];
        let distances = inputs.map(|(_, input, _)| envelope_distance(self.speech, input));
        let rows = inputs
            .iter()
            .zip(distances)
            .map(|((name, input, published), distance)| {
                row(
                    name,
                    [
                        db(ser_db(self.speech, input), *published),
                        db(distance, None),
                    ],
                )
            });
        findings.table(
            &["VI. Into an LPC coder", "SNR", "error of the LPC spectrum"],
            &rows.collect::<Vec<_>>(),
        );
        findings.claim(
            "filtering first improves the LPC analysis",
            distances[2] < distances[0],
            "Four poles keep the strongest formants, and iterating thins out the others by more than this noise hid them.",
        );
    }
}

fn name((vector, p, q): Design) -> String {
    let kind = if vector { "vector" } else { "scalar" };
    match q {
        0 => format!("{kind} {p}"),
        _ => format!("{kind} ({p}, {q})"),
    }
}

fn compared(label: impl std::fmt::Display, ours: &[f32], published: &[f32]) -> Row {
    row(
        label,
        ours.iter()
            .zip(published)
            .map(|(&ours, &theirs)| db(ours, theirs)),
    )
}

/// The RMS difference in dB between the coder's spectra of the two, averaged over the frames.
fn envelope_distance(clean: &[f32], other: &[f32]) -> f32 {
    /// The clean spectrum of a pause may be nothing at all, so both rest on a floor 30 dB down.
    const FLOOR: f32 = 1e-3;
    let [ours, theirs] = [clean, other].map(|signal| frame_models(signal, FRAME, CODER_ORDER));
    let distances = ours.iter().zip(&theirs).map(|(ours, theirs)| {
        let pairs = spectrum(ours).zip(spectrum(theirs));
        let gaps = pairs.map(|(a, b)| 10.0 * ((a + FLOOR) / (b + FLOOR)).log10());
        rms(&gaps.collect::<Vec<_>>())
    });
    distances.sum::<f32>() / ours.len() as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rankings_are_as_published_and_the_figures_near() {
        let findings = Findings::quickly(run);
        assert!(findings.agree(), "{findings}");
        for (label, published) in [
            ("vector 10", 11.75),
            ("scalar (4, 10)", 9.98),
            ("AR(4) noise", 9.9),
        ] {
            assert!(
                (findings.ours(label)[1] - published).abs() < 2.0,
                "{findings}"
            );
        }
    }
}
