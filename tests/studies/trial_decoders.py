"""Plug-in decoders that misbehave on purpose. Workers import them from here."""

import os
import signal
import time
from pathlib import Path

import numpy as np
import sinter


class Guess(sinter.Decoder, sinter.CompiledDecoder):
    """Predicts `byte` for every shot, and notes each process that decodes in `folder`."""

    def __init__(self, byte=0, width=1, folder=None):
        self.byte, self.width, self.folder = byte, width, folder

    def compile_decoder_for_dem(self, *, dem):
        if self.folder:
            Path(self.folder, f"{os.getpid()}.pid").touch()
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.full((len(bit_packed_detection_event_data), self.width), self.byte, np.uint8)


class Slow(Guess):
    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        time.sleep(0.02)
        return np.zeros((len(bit_packed_detection_event_data), 1), np.uint8)


class Dies(Guess):
    """Kills its own process on its third batch, until `folder` records that many deaths."""

    def __init__(self, folder, deaths):
        super().__init__()
        self.graves, self.deaths, self.batches = folder, deaths, 0

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        self.batches += 1
        if self.batches == 3:
            for death in range(self.deaths):
                try:
                    Path(self.graves, f"{death}.death").touch(exist_ok=False)
                except FileExistsError:
                    continue
                os.kill(os.getpid(), signal.SIGKILL)
        return np.zeros((len(bit_packed_detection_event_data), 1), np.uint8)


class PausesOnce(Guess):
    """Has Dask pause the first worker that runs it, as it would one that is short of memory."""

    def compile_decoder_for_dem(self, *, dem):
        import distributed

        try:
            Path(self.folder, "paused").touch(exist_ok=False)
        except FileExistsError:
            return self
        worker = distributed.get_worker()
        worker.loop.add_callback(setattr, worker, "status", distributed.Status.paused)
        time.sleep(0.2)
        return self


class UnpicklableError(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} {second}")


class Raises(Guess):
    def compile_decoder_for_dem(self, *, dem):
        raise UnpicklableError("no", "thanks")


class FilesOnly(sinter.Decoder):
    def decode_via_files(self, *, num_shots, obs_predictions_b8_out_path, **_others):
        obs_predictions_b8_out_path.write_bytes(bytes(num_shots))


class DiscardsLit(Guess):
    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        lit = bit_packed_detection_event_data.any(axis=1)
        return np.column_stack([np.zeros_like(lit), lit]).astype(np.uint8)


class Unseedable(sinter.Sampler, sinter.CompiledSampler):
    def compiled_sampler_for_task(self, task):
        return self

    def sample(self, suggested_shots):
        return sinter.AnonTaskStats(shots=suggested_shots + 3, errors=1)


def decoders():
    folder = os.environ.get("TRIAL_FOLDER")
    return {
        "guess": Guess(),
        "slow": Slow(folder=folder),
        "dies-once": Dies(folder, 1),
        "pauses-once": PausesOnce(folder=folder),
    }
