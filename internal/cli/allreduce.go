package cli

import (
	"errors"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/base/tensorfile"
	"github.com/tributary/tributary/internal/jobs/tensorsum"
	"github.com/tributary/tributary/runtime"
)

func allreduceCommand() *cobra.Command {
	var (
		job     jobFlags
		options tensorsum.Options
		output  string
	)
	cmd := &cobra.Command{
		Use:   "allreduce FILE... -o OUT",
		Short: "Sum .npy or safetensors files, one on each worker",
		Long: `Allreduce gives file i to worker i and combines the files element by element.

They must hold tensors of the same names, shapes and types: float16, bfloat16,
float32, float64 or int64. The output has their format, and the same bits
whichever switches merge. Except in a sum, a tensor that is equal in all files,
such as a mask, is copied, and may be of any type.`,
		Example: `  tributary allreduce a.npy b.npy c.npy -o sum.npy
  tributary allreduce run*/model.safetensors --op mean -o average.safetensors
  tributary allreduce a.npy b.npy --op mean --weights 600,400 -o average.npy`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, files []string) error {
			options.Files, options.Format, job.workers = files, formatOf(output), len(files)
			if err := options.Check(); err != nil {
				return usageError{err}
			}
			if output == "" {
				return usagef("name a file for the result with -o")
			}
			if output == standardStream && terminal(cmd.OutOrStdout()) != nil {
				return usagef("the result is binary: send it to a file or a pipe")
			}
			if job.local() {
				if err := options.CheckFiles(); err != nil {
					return err
				}
			}
			var report *runtime.Report
			err := writeOutput(cmd, output, func(w io.Writer) (err error) {
				spec, stream := tensorsum.Job(options, w)
				report, err = job.run(cmd, spec, stream)
				return err
			})
			if err != nil {
				return err
			}
			return job.finish(cmd, report)
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the result to `FILE`")
	cmd.Flags().StringVar(&options.Op, "op", "sum", "`NAME` of the operation: sum, mean, min or max")
	cmd.Flags().Func("weights", "`LIST` of the files' weights in a mean, such as their numbers of examples: 600,400", func(list string) error {
		for field := range strings.SplitSeq(list, ",") {
			weight, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
			if err != nil {
				return errors.New("give numbers with commas between them")
			}
			options.Weights = append(options.Weights, weight)
		}
		return nil
	})
	completeWith(cmd, "op", "sum", "mean", "min", "max")
	job.add(cmd)
	return cmd
}

// formatOf returns the format that a file's name promises, if any.
func formatOf(path string) tensorfile.Format {
	if f := tensorfile.Format(strings.ToLower(filepath.Ext(path))); f == tensorfile.NPY || f == tensorfile.Safetensors {
		return f
	}
	return ""
}
