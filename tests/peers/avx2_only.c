// Hides AVX-512 from a program and its children, so that both sides of a race run as they would on a
// processor with only AVX2. It needs Linux, and the flag `cpuid_fault` in /proc/cpuinfo.
//
//   cc -shared -fPIC tests/peers/avx2_only.c -o target/avx2_only.so
//   LD_PRELOAD=$PWD/target/avx2_only.so cargo xtask peers samples
//
// The kernel turns each CPUID instruction into a signal, whose handler answers in its place.

#define _GNU_SOURCE
#include <asm/prctl.h>
#include <cpuid.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

static const unsigned char CPUID_OPCODE[] = {0x0f, 0xa2};
static const unsigned EXTENDED_FEATURES = 7;

static long allow_cpuid(int allowed) {
    return syscall(SYS_arch_prctl, ARCH_SET_CPUID, allowed);
}

static void answer(int number, siginfo_t *info, void *context) {
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    const void *instruction = (const void *)registers[REG_RIP];
    if (info->si_code != SI_KERNEL || memcmp(instruction, CPUID_OPCODE, sizeof CPUID_OPCODE) != 0) {
        // A true fault happens again, and then ends the program.
        signal(number, SIG_DFL);
        return;
    }
    unsigned leaf = registers[REG_RAX];
    unsigned subleaf = registers[REG_RCX];
    unsigned eax, ebx, ecx, edx;
    allow_cpuid(1);
    __cpuid_count(leaf, subleaf, eax, ebx, ecx, edx);
    allow_cpuid(0);
    if (leaf == EXTENDED_FEATURES && subleaf == 0) {
        // Every other part of AVX-512 is used only together with these.
        ebx &= ~(bit_AVX512F | bit_AVX512CD | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL);
    }
    registers[REG_RAX] = eax;
    registers[REG_RBX] = ebx;
    registers[REG_RCX] = ecx;
    registers[REG_RDX] = edx;
    registers[REG_RIP] += sizeof CPUID_OPCODE;
}

__attribute__((constructor)) static void start(void) {
    // The compiler and the linker have handlers of their own, and are no side of a race.
    if (strcmp(program_invocation_short_name, "rustc") == 0) {
        unsetenv("LD_PRELOAD");
        return;
    }
    struct sigaction action = {.sa_sigaction = answer, .sa_flags = SA_SIGINFO};
    if (sigaction(SIGSEGV, &action, NULL) != 0 || allow_cpuid(0) != 0) {
        perror("cannot hide AVX-512");
        exit(EXIT_FAILURE);
    }
}
