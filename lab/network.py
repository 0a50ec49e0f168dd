"""The network. `src/model/network.rs` runs the same one."""

import torch
from torch import Tensor, nn
from torch.nn import functional

BANDS, PLANES = 64, 13
INPUTS = PLANES * BANDS + 10
WIDTH, HINTS, LOCAL = 128, 4, 16
# A band is seen with one neighbour on either side.
SEEN = 3 * PLANES

State = tuple[Tensor, ...]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.encoder = nn.Linear(INPUTS, WIDTH)
        self.first, self.second = nn.LSTM(WIDTH, WIDTH), nn.LSTM(WIDTH, WIDTH)
        self.hints = nn.Linear(WIDTH, BANDS * HINTS)
        self.kinds = nn.Linear(WIDTH, 3)
        # All bands share these.
        self.seen, self.hinted = nn.Linear(SEEN, LOCAL, bias=False), nn.Linear(HINTS, LOCAL, bias=False)
        self.local_biases = nn.Parameter(torch.zeros(BANDS, LOCAL))
        self.local = nn.LSTM(LOCAL, LOCAL)
        self.says = nn.Linear(LOCAL, 2, bias=False)
        with torch.no_grad():
            for layer in (self.first, self.second, self.local):
                # The cells start with memories from one hop to two seconds.
                memory = torch.linspace(-2 if layer is self.local else 0, 6, layer.hidden_size)
                layer.get_parameter("bias_hh_l0")[: 2 * len(memory)] = torch.cat([-memory, memory])

    @staticmethod
    def start(places: int) -> State:
        """Each part has a row for each place."""
        return *torch.zeros(4, places, WIDTH), *torch.zeros(2, places, BANDS * LOCAL)

    def forward(self, inputs: Tensor, state: State) -> tuple[Tensor, Tensor, State]:
        """From (hops, places, INPUTS): log odds that each band is voice and is sound, and of what is heard."""
        hops, places, _ = inputs.shape
        after: list[Tensor] = []

        def run(layer: nn.LSTM, given: Tensor) -> Tensor:
            output, cell = (part.view(1, -1, layer.hidden_size).to(given.dtype) for part in state[len(after) :][:2])
            outputs: Tensor
            outputs, last = layer(given, (output, cell))
            after.extend(part.view(places, -1) for part in last)
            return outputs

        first = run(self.first, torch.tanh(self.encoder(inputs)))
        both = first + run(self.second, first)
        hints = self.hints(both).view(hops, places, BANDS, HINTS)
        planes = inputs[..., : PLANES * BANDS].to(hints.dtype).unflatten(-1, (PLANES, BANDS)).transpose(2, 3)
        around = functional.pad(planes, (0, 0, 1, 1)).contiguous().flatten(2).unfold(2, SEEN, PLANES)
        units = (self.seen(around) + self.hinted(hints) + self.local_biases.to(hints.dtype)).relu_().flatten(1, 2)
        odds = self.says(units + run(self.local, units)).view(hops, places, BANDS, 2) + hints[..., :2]
        return odds.permute(3, 0, 1, 2).contiguous().float(), self.kinds(both).float(), tuple(after)
