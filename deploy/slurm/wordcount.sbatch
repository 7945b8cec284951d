#!/bin/sh
# Counts the words of a dump with one worker on each node. Every node must see the dump and the program.
#
#   sbatch deploy/slurm/wordcount.sbatch enwiki.xml.bz2 -o counts.tsv
#
#SBATCH --job-name=wordcount
#SBATCH --nodes=4
#SBATCH --exclusive
exec tributary slurm wordcount "$@"
