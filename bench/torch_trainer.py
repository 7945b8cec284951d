"""Fine-tunes distilgpt2 on the manual with Hugging Face's Trainer, and prints the loss of each step.

Usage: torchrun --nproc-per-node 2 torch_trainer.py gloo|tributary
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import torch
import transformers

import tributary.backend  # noqa: F401

MODEL, LENGTH, STEPS = "distilbert/distilgpt2", 32, 5

dist: Any = torch.distributed


def main(backend: str) -> None:
    dist.init_process_group(backend)  # Trainer takes the group that it finds
    text = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text()[:3000]
    tokens = transformers.AutoTokenizer.from_pretrained(MODEL)(text)["input_ids"]
    pieces = [tokens[i : i + LENGTH] for i in range(0, len(tokens) - LENGTH, LENGTH)]
    with tempfile.TemporaryDirectory() as folder:
        arguments = transformers.TrainingArguments(
            folder,
            use_cpu=True,
            max_steps=STEPS,
            per_device_train_batch_size=2,
            logging_steps=1,
            save_strategy="no",
            disable_tqdm=True,
        )
        trainer = transformers.Trainer(
            transformers.AutoModelForCausalLM.from_pretrained(MODEL),
            arguments,
            train_dataset=[{"input_ids": piece, "labels": piece} for piece in pieces],
        )
        trainer.remove_callback(transformers.PrinterCallback)
        trainer.train()
    if not isinstance(trainer.model_wrapped, torch.nn.parallel.DistributedDataParallel):
        sys.exit("Trainer did not use the process group")
    if dist.get_rank() == 0:
        losses = [f"{entry['loss']:.6f}" for entry in trainer.state.log_history if "loss" in entry]
        print(f"{dist.get_backend():10}", *losses)
    dist.destroy_process_group()


if __name__ == "__main__":
    main(sys.argv[1])
