// Package deploy holds no code: it is where the tests of the Slurm scripts, the systemd units and the packages live.
package deploy
