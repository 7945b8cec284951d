//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// What eight rows of a run add to the first, and what the next eight add to those.
DATA ramp<>+0(SB)/8, $0x0000010000000000
DATA ramp<>+8(SB)/8, $0x0000030000000200
DATA ramp<>+16(SB)/8, $0x0000050000000400
DATA ramp<>+24(SB)/8, $0x0000070000000600
DATA ramp<>+32(SB)/4, $0x800
GLOBL ramp<>(SB), RODATA|NOPTR, $36

// extendAVX2 is extendPortable without its branches, which no processor can predict.
// Every symbol shuffles the front of the list, which stays in X0 and X1, and
// writes sixteen rows, of which the next symbol overwrites those not needed.
TEXT ·extendAVX2(SB), NOSPLIT, $0-41
	MOVQ         c+0(FP), DI
	MOVQ         symbols_base+8(FP), SI
	MOVQ         symbols_len+16(FP), R8
	LEAQ         (SI)(R8*2), R8             // the end of symbols
	MOVQ         shuffles+32(FP), R9
	MOVQ         column_size(DI), R10
	MOVQ         column_digit(DI), R11
	VMOVDQU      column_list(DI), X0
	VMOVDQU      (column_list+16)(DI), X1
	VMOVDQU      ramp<>(SB), Y6
	VPBROADCASTD ramp<>+32(SB), Y7
	MOVL         $1, R12
	JMP          more

symbol:
	MOVWLZX (SI), AX
	ADDQ    $2, SI
	CMPL    AX, $32
	JA      far
	MOVL    AX, BX
	SHLL    $6, BX
	VPSHUFB 0(R9)(BX*1), X0, X2
	VPSHUFB 16(R9)(BX*1), X1, X3
	VPSHUFB 32(R9)(BX*1), X0, X4
	VPSHUFB 48(R9)(BX*1), X1, X5
	VPOR    X2, X3, X0
	VPOR    X4, X5, X1

count:
	// A digit of a run stands for (symbol+1)<<digit rows, any other symbol for one.
	LEAL    1(AX), CX
	SHLXL   R11, CX, CX
	INCL    R11
	CMPL    AX, $2
	CMOVLCC R12, CX
	SBBL    AX, AX
	ANDL    AX, R11

	LEAQ column_rows(DI)(R10*4), BX
	ADDQ CX, R10
	CMPQ R10, $const_maxRows
	JA   full

	VMOVD        X0, AX
	MOVBLZX      AX, AX
	MOVL         column_next(DI)(AX*4), DX
	VMOVD        DX, X2
	VPBROADCASTD X2, Y2
	VPADDD       Y6, Y2, Y2
	SHLL         $8, CX
	ADDL         CX, DX
	MOVL         DX, column_next(DI)(AX*4)

rows:
	VMOVDQU Y2, (BX)
	VPADDD  Y7, Y2, Y2
	VMOVDQU Y2, 32(BX)
	SUBL    $(16*const_oneMore), CX
	JG      long

more:
	CMPQ    SI, R8
	JB      symbol
	MOVQ    R10, column_size(DI)
	MOVQ    R11, column_digit(DI)
	VMOVDQU X0, column_list(DI)
	VMOVDQU X1, (column_list+16)(DI)
	VZEROUPPER
	MOVB    $1, ret+40(FP)
	RET

long:
	VPADDD Y7, Y2, Y2
	ADDQ   $64, BX
	JMP    rows

far:
	// The byte is in memory. Those before it move up, 32 at a time.
	LEAL    -1(AX), BX
	MOVBLZX column_list(DI)(BX*1), DX

move:
	VMOVDQU  (column_list-32)(DI)(BX*1), Y2
	VMOVDQU  Y2, (column_list-31)(DI)(BX*1)
	SUBL     $32, BX
	CMPL     BX, $32
	JA       move
	VPEXTRB  $15, X1, (column_list+32)(DI)
	VPALIGNR $15, X0, X1, X1
	VPSLLDQ  $1, X0, X0
	VPINSRB  $0, DX, X0, X0
	JMP      count

full:
	VZEROUPPER
	MOVB $0, ret+40(FP)
	RET

// advancePrefetching is advancePortable, except that each lane asks for its next
// row as soon as it knows it. Go has no way to say that.
TEXT ·advancePrefetching(SB), NOSPLIT, $0-28
	MOVQ v+0(FP), DI
	MOVQ rows+8(FP), SI
	MOVL offset+16(FP), R8
	XORL R9, R9 // whether a lane is at a cut

step:
	DECL R8
	LEAQ inverter_scratch(DI)(R8*1), DX
	MOVQ $-const_lanes, CX

lane:
	MOVL       (inverter_at+4*const_lanes)(DI)(CX*4), AX
	MOVL       (SI)(AX*4), AX
	TESTL      AX, AX
	JS         cut
	MOVB       AX, (DX)
	MOVBLZX    AX, BX
	SHRL       $8, AX
	ADDL       inverter_first(DI)(BX*4), AX
	MOVL       AX, (inverter_at+4*const_lanes)(DI)(CX*4)
	PREFETCHT0 (SI)(AX*4)

next:
	ADDQ  $const_laneSize, DX
	INCQ  CX
	JNZ   lane
	TESTL R9, R9
	JZ    step
	MOVL  R8, ret+24(FP)
	RET

cut:
	ORL  $const_cutFlag, (inverter_at+4*const_lanes)(DI)(CX*4)
	INCL R9
	JMP  next
