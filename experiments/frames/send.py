"""Sends streams through Stim: encoder, channel, measurement, correction, and decoder."""

import numpy as np
import stim

import qcc_ft


class Transmission:
    """A batch of streams that have been encoded, sent and measured, and await their corrections.

    Each logical qubit starts entangled with a reference. The first and last 2 * memory frames take
    no noise, so that the rates are those of a stream without ends.

    Args:
        encoder: It encodes a block of `code`.
        code: Its generators are measured, and may be more than the encoder's.
    """

    def __init__(
        self,
        encoder: qcc_ft.Encoder,
        code: qcc_ft.ConvolutionalCode,
        *,
        p: float,
        q: float,
        streams: int,
        seed: int,
    ) -> None:
        size, guard = code.frame_size, 2 * code.memory
        frames = encoder.code.num_qubits // size
        references = range(encoder.num_qubits, encoder.num_qubits + len(encoder.inputs))
        exposed = range(guard * size, (frames - guard) * size)
        self.noisy_frames = frames - 2 * guard

        sending = encoder.entangling_circuit()
        sending.append("H", references)
        sending.append("CX", np.column_stack([references, encoder.inputs]).ravel())
        sending += encoder.encoding_circuit()
        sent = [qubit for qubit in exposed if qubit % size not in code.receiver_columns]
        sending.append("DEPOLARIZE1", sent, p)
        for row in range(frames - code.memory):
            products = " ".join(str(g.shifted(row * size)) for g in code.generators)
            flip = q if guard <= row < frames - guard else 0
            sending.append_from_stim_program_text(f"MPP({flip}) {products}")

        self._receiving = encoder.decoding_circuit()
        self._receiving.append("CX", np.column_stack([references, encoder.outputs]).ravel())
        self._receiving.append("H", references)
        self._receiving.append("M", [*references, *encoder.outputs])

        self._simulator = stim.FlipSimulator(batch_size=streams, seed=seed)
        self._simulator.do(sending)
        flips = self._simulator.get_measurement_flips()
        self._syndromes = flips.T.reshape(streams, -1, len(code.generators))

    def wrong_outputs(self, decoder: qcc_ft.FrameStreamDecoder) -> np.ndarray:
        """Corrects and decodes. Returns which logical qubits are wrong, one row for each stream."""
        fixes = np.array(
            [np.vstack([decoder.push(rows), decoder.finish()]).ravel() for rows in self._syndromes]
        )
        simulator = self._simulator.copy()
        for symbol, letter in enumerate("XYZ", 1):
            simulator.broadcast_pauli_errors(pauli=letter, mask=symbol == fixes.T)
        simulator.do(self._receiving)
        bell = simulator.get_measurement_flips()[-self._receiving.num_measurements :]
        return bell.reshape(2, -1, len(fixes)).any(axis=0).T
