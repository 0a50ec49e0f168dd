"""The network. `src/model/network.rs` runs the same one."""

import torch
from torch import Tensor, nn

BANDS, PLANES = 64, 10
INPUTS = PLANES * BANDS + 3
WIDTH, HINTS, LOCAL = 128, 4, 12

State = tuple[Tensor, Tensor, Tensor, Tensor]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.encoder = nn.Linear(INPUTS, WIDTH)
        self.first, self.second = nn.LSTM(WIDTH, WIDTH), nn.LSTM(WIDTH, WIDTH)
        self.hints = nn.Linear(WIDTH, HINTS * BANDS)
        self.kinds = nn.Linear(WIDTH, 3)
        self.local = nn.Parameter(torch.randn(LOCAL, PLANES + HINTS) * 0.3)
        self.local_biases = nn.Parameter(torch.zeros(LOCAL, BANDS))
        self.says = nn.Parameter(torch.randn(1, LOCAL).repeat(2, 1) * 0.3)
        with torch.no_grad():
            for layer in (self.first, self.second):
                # The cells start with memories from one hop to two seconds.
                memory = torch.linspace(0, 6, WIDTH)
                layer.get_parameter("bias_hh_l0")[: 2 * WIDTH] = torch.cat([-memory, memory])

    @staticmethod
    def start(places: int) -> State:
        first, second, third, fourth = torch.zeros(4, 1, places, WIDTH)
        return first, second, third, fourth

    def forward(self, inputs: Tensor, state: State) -> tuple[Tensor, Tensor, State]:
        """From (hops, places, INPUTS): log odds that each band is voice and is sound, and of what is heard."""
        first, first_state = self.first(torch.tanh(self.encoder(inputs)), state[:2])
        second, second_state = self.second(first, state[2:])
        both = first + second
        hints = self.hints(both).reshape(-1, HINTS, BANDS).transpose(0, 1).reshape(HINTS, -1)
        planes = inputs[..., : PLANES * BANDS].reshape(-1, PLANES, BANDS).transpose(0, 1).reshape(PLANES, -1)
        units = torch.addmm(self.local[:, :PLANES] @ planes, self.local[:, PLANES:], hints)
        units = units.view(LOCAL, -1, BANDS).add_(self.local_biases[:, None]).relu_()
        odds = torch.addmm(hints[:2], self.says, units.view(LOCAL, -1))
        return odds.view(2, *inputs.shape[:2], BANDS), self.kinds(both), (*first_state, *second_state)
