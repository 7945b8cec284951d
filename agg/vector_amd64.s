//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// FOLD is the body of func(out []byte, parts [][]byte). It keeps 128 bytes in
// registers while STEP(memory, register) folds each part into them, so it reads
// each part once and writes out once. Nothing needs to be aligned.
#define FOLD(STEP) \
	MOVQ    out_base+0(FP), DI    \
	MOVQ    out_len+8(FP), CX     \
	MOVQ    parts_base+24(FP), R8 \
	MOVQ    parts_len+32(FP), R9  \
	IMULQ   $24, R9               \
	ADDQ    R8, R9                \
	XORQ    AX, AX                \
block:                            \
	MOVQ    (R8), SI              \
	VMOVDQU 0(SI)(AX*1), Y0       \
	VMOVDQU 32(SI)(AX*1), Y1      \
	VMOVDQU 64(SI)(AX*1), Y2      \
	VMOVDQU 96(SI)(AX*1), Y3      \
	LEAQ    24(R8), BX            \
part:                             \
	MOVQ    (BX), SI              \
	STEP(0(SI)(AX*1), Y0)         \
	STEP(32(SI)(AX*1), Y1)        \
	STEP(64(SI)(AX*1), Y2)        \
	STEP(96(SI)(AX*1), Y3)        \
	ADDQ    $24, BX               \
	CMPQ    BX, R9                \
	JB      part                  \
	VMOVDQU Y0, 0(DI)(AX*1)       \
	VMOVDQU Y1, 32(DI)(AX*1)      \
	VMOVDQU Y2, 64(DI)(AX*1)      \
	VMOVDQU Y3, 96(DI)(AX*1)      \
	ADDQ    $128, AX              \
	CMPQ    AX, CX                \
	JB      block                 \
	VZEROUPPER                    \
	RET

// EXTREME is IEEE 754's minimum or maximum. The processor's own returns its
// second operand for a NaN or two zeros. So PICK runs both ways round, JOIN
// settles the sign of a zero, and where there is a NaN the sum stands in.
#define EXTREME(PICK, JOIN, ADD, CMP, m, r) \
	VMOVDQU   m, Y4         \
	PICK      Y4, r, Y5     \
	PICK      r, Y4, Y6     \
	JOIN      Y6, Y5, Y5    \
	ADD       Y4, r, Y6     \
	CMP       $3, Y4, r, Y7 \
	VBLENDVPS Y7, Y6, Y5, r

// REPLACE puts m in r where a is greater than b. Y4 stands for m.
#define REPLACE(a, b, m, r) \
	VMOVDQU   m, Y4        \
	VPCMPGTQ  b, a, Y5     \
	VBLENDVPD Y5, Y4, r, r

#define SUM_FLOAT32(m, r) VADDPS m, r, r
#define MIN_FLOAT32(m, r) EXTREME(VMINPS, VPOR, VADDPS, VCMPPS, m, r)
#define MAX_FLOAT32(m, r) EXTREME(VMAXPS, VPAND, VADDPS, VCMPPS, m, r)
#define SUM_FLOAT64(m, r) VADDPD m, r, r
#define MIN_FLOAT64(m, r) EXTREME(VMINPD, VPOR, VADDPD, VCMPPD, m, r)
#define MAX_FLOAT64(m, r) EXTREME(VMAXPD, VPAND, VADDPD, VCMPPD, m, r)
#define SUM_INT64(m, r) VPADDQ m, r, r
#define MIN_INT64(m, r) REPLACE(r, Y4, m, r)
#define MAX_INT64(m, r) REPLACE(Y4, r, m, r)
#define SUM_INT32(m, r) VPADDD m, r, r
#define MIN_UINT8(m, r) VPMINUB m, r, r
#define MAX_UINT8(m, r) VPMAXUB m, r, r

// SPLAT fills the lanes of y, whose lower half is x, with a constant.
#define SPLAT(value, x, y) \
	MOVL         value, DX \
	VMOVD        DX, x     \
	VPBROADCASTD x, y

// NEXT ends a loop over CX elements, eight at a time.
#define NEXT \
	ADDQ $8, AX \
	CMPQ AX, CX \
	JB   loop   \
	VZEROUPPER

TEXT ·sumFloat32(SB), NOSPLIT, $0-48
	FOLD(SUM_FLOAT32)

TEXT ·minFloat32(SB), NOSPLIT, $0-48
	FOLD(MIN_FLOAT32)

TEXT ·maxFloat32(SB), NOSPLIT, $0-48
	FOLD(MAX_FLOAT32)

TEXT ·sumFloat64(SB), NOSPLIT, $0-48
	FOLD(SUM_FLOAT64)

TEXT ·minFloat64(SB), NOSPLIT, $0-48
	FOLD(MIN_FLOAT64)

TEXT ·maxFloat64(SB), NOSPLIT, $0-48
	FOLD(MAX_FLOAT64)

TEXT ·sumInt64(SB), NOSPLIT, $0-48
	FOLD(SUM_INT64)

TEXT ·minInt64(SB), NOSPLIT, $0-48
	FOLD(MIN_INT64)

TEXT ·maxInt64(SB), NOSPLIT, $0-48
	FOLD(MAX_INT64)

TEXT ·sumInt32(SB), NOSPLIT, $0-48
	FOLD(SUM_INT32)

TEXT ·minUint8(SB), NOSPLIT, $0-48
	FOLD(MIN_UINT8)

TEXT ·maxUint8(SB), NOSPLIT, $0-48
	FOLD(MAX_UINT8)

TEXT ·narrowBF16(SB), NOSPLIT, $0-24
	MOVQ halves+0(FP), DI
	MOVQ floats+8(FP), SI
	MOVQ n+16(FP), CX
	XORQ AX, AX
	SPLAT($1, X8, Y8)
	SPLAT($0x7fff, X9, Y9)
	SPLAT($0x400000, X10, Y10)

loop:
	VMOVDQU      (SI)(AX*4), Y0
	VPSRLD       $16, Y0, Y1
	VPAND        Y8, Y1, Y1
	VPADDD       Y9, Y1, Y1
	VPADDD       Y0, Y1, Y1     // rounded, ties to even
	VPOR         Y10, Y0, Y2    // or, for a NaN, made quiet
	VCMPPS       $3, Y0, Y0, Y3
	VBLENDVPS    Y3, Y2, Y1, Y1
	VPSRLD       $16, Y1, Y1
	VEXTRACTI128 $1, Y1, X2
	VPACKUSDW    X2, X1, X1
	VMOVDQU      X1, (DI)(AX*2)
	NEXT
	RET

TEXT ·narrowFP16(SB), NOSPLIT, $0-25
	MOVQ halves+0(FP), DI
	MOVQ floats+8(FP), SI
	MOVQ n+16(FP), CX
	XORQ AX, AX
	SPLAT($0x7fffffff, X8, Y8)
	SPLAT($0x477fefff, X9, Y9)   // the last number below 65520, which rounds to infinity
	SPLAT($0x7f800000, X10, Y10) // infinity
	VPXOR Y7, Y7, Y7

loop:
	VMOVDQU   (SI)(AX*4), Y0
	VCVTPS2PH $0, Y0, X1
	VMOVDQU   X1, (DI)(AX*2)
	VPAND     Y8, Y0, Y0
	VPCMPGTD  Y9, Y0, Y1     // too large
	VPCMPGTD  Y0, Y10, Y2    // and finite
	VPAND     Y1, Y2, Y1
	VPOR      Y1, Y7, Y7
	VPMOVMSKB Y7, DX
	NEXT
	TESTL     DX, DX
	SETEQ     fits+24(FP)
	RET

TEXT ·widenBF16(SB), NOSPLIT, $0-24
	MOVQ floats+0(FP), DI
	MOVQ halves+8(FP), SI
	MOVQ n+16(FP), CX
	XORQ AX, AX

loop:
	VPMOVZXWD (SI)(AX*2), Y0
	VPSLLD    $16, Y0, Y0
	VMOVDQU   Y0, (DI)(AX*4)
	NEXT
	RET

TEXT ·widenFP16(SB), NOSPLIT, $0-24
	MOVQ floats+0(FP), DI
	MOVQ halves+8(FP), SI
	MOVQ n+16(FP), CX
	XORQ AX, AX

loop:
	VCVTPH2PS (SI)(AX*2), Y0
	VMOVDQU   Y0, (DI)(AX*4)
	NEXT
	RET

TEXT ·largestAVX(SB), NOSPLIT, $0-12
	MOVQ  v+0(FP), SI
	MOVQ  $const_Int8Block, CX
	XORQ  AX, AX
	SPLAT($0x7fffffff, X8, Y8)
	VPXOR Y0, Y0, Y0

loop:
	VPAND        (SI)(AX*4), Y8, Y1
	VPMAXUD      Y1, Y0, Y0
	ADDQ         $8, AX
	CMPQ         AX, CX
	JB           loop
	VEXTRACTI128 $1, Y0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0x4e, X0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0xb1, X0, X1
	VPMAXUD      X1, X0, X0
	VMOVD        X0, DX
	MOVL         DX, ret+8(FP)
	VZEROUPPER
	RET

TEXT ·quantizeAVX(SB), NOSPLIT, $0-28
	MOVQ         codes+0(FP), DI
	MOVQ         v+8(FP), SI
	MOVQ         $const_Int8Block, CX
	XORQ         AX, AX
	VBROADCASTSS scale+16(FP), Y8
	VBROADCASTSS gain+24(FP), Y9
	SPLAT($0x85ebca6b, X11, Y11)
	SPLAT($1, X12, Y12)
	SPLAT($0x81818181, X13, Y13)     // -127 in each byte
	SPLAT($0x9e3779b1, X14, Y14)
	MOVL         key+20(FP), BX
	SPLAT(BX, X7, Y7)
	MOVQ         $0x0706050403020100, DX
	VMOVQ        DX, X1
	VPMOVZXBD    X1, Y1
	VPADDD       Y1, Y7, Y7
	VPMULLD      Y14, Y7, Y7         // the first product of dither.at,
	VPSLLD       $3, Y14, Y14        // and what eight elements add to it

loop:
	VPSRLD       $15, Y7, Y1
	VPXOR        Y7, Y1, Y1
	VPMULLD      Y11, Y1, Y1
	VPSRAD       $16, Y1, Y1
	VPOR         Y12, Y1, Y1
	VCVTDQ2PS    Y1, Y1
	VMULPS       Y9, Y1, Y1     // the noise
	VPADDD       Y14, Y7, Y7
	VMOVDQU      (SI)(AX*4), Y0
	VDIVPS       Y8, Y0, Y0
	VADDPS       Y1, Y0, Y0
	VCVTPS2DQ    Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPACKSSDW    X1, X0, X0
	VPACKSSWB    X0, X0, X0
	VPMAXSB      X13, X0, X0
	VMOVQ        X0, (DI)(AX*1)
	NEXT
	RET

TEXT ·dequantizeAVX(SB), NOSPLIT, $0-20
	MOVQ         v+0(FP), DI
	MOVQ         codes+8(FP), SI
	MOVQ         $const_Int8Block, CX
	XORQ         AX, AX
	VBROADCASTSS scale+16(FP), Y8

loop:
	VPMOVSXBD (SI)(AX*1), Y0
	VCVTDQ2PS Y0, Y0
	VMULPS    Y8, Y0, Y0
	VMOVDQU   Y0, (DI)(AX*4)
	NEXT
	RET
