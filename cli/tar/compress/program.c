#include "cli/tar/compress/program.h"

#include "cli/common/message.h"
#include "filter/files/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define BUFFER_SIZE (128 * KTZ_KIB)

/* ---- The process ---- */

static void close_fd(int *fd)
{
    if (*fd >= 0) {
        close(*fd);
        *fd = -1;
    }
}

static int spawn_shell(tar_program *program, int input, int output)
{
    char shell[] = "sh";
    char flag[] = "-c";
    char *const words[] = {shell, flag, program->command, NULL};
    posix_spawn_file_actions_t actions;
    cli_need(posix_spawn_file_actions_init(&actions) == 0 &&
                     posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO) == 0 &&
                     posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO) == 0
                 ? &actions
                 : NULL);
    const int number = posix_spawn(&program->pid, "/bin/sh", &actions, NULL, words, environ);
    posix_spawn_file_actions_destroy(&actions);
    program->pid = number == 0 ? program->pid : 0;
    return number;
}

static bool start(tar_program *program)
{
    /* If our parent ignores this signal, the exit status would be lost. */
    signal(SIGCHLD, SIG_DFL);
    program->buffer = cli_need(malloc(BUFFER_SIZE));
    int input[] = {-1, -1};
    int output[] = {-1, -1};
    const int number = pipe2(input, O_CLOEXEC) == 0 && pipe2(output, O_CLOEXEC) == 0 &&
                               fcntl(input[1], F_SETFL, O_NONBLOCK) == 0
                           ? spawn_shell(program, input[0], output[1])
                           : errno;
    if (number != 0 || program->sink.write == NULL) {
        close_fd(&input[0]);
    }
    program->unread_fd = input[0];
    close_fd(&output[1]);
    program->input_fd = input[1];
    program->output_fd = output[0];
    program->failed = number != 0;
    return number == 0 || cli_system_error(program->command, "cannot run", number);
}

bool tar_program_compress(tar_program *program, const char *command, ktz_sink sink)
{
    *program = (tar_program){.command = cli_format("%s", command), .sink = sink};
    return start(program);
}

bool tar_program_decompress(tar_program *program, const char *command, ktz_source input)
{
    *program = (tar_program){.command = cli_format("%s -d", command), .input = input};
    return start(program);
}

/* Returns the status as waitpid gives it, or -1. */
static int wait_for_end(tar_program *program)
{
    close_fd(&program->input_fd);
    close_fd(&program->output_fd);
    int status = 0;
    while (program->pid != 0 && waitpid(program->pid, &status, 0) < 0) {
        if (errno != EINTR) {
            status = -1;
            break;
        }
    }
    program->pid = 0;
    return status;
}

static void check_status(tar_program *program)
{
    const int status = wait_for_end(program);
    if (WIFSIGNALED(status)) {
        cli_error("the compressor '%s' was killed by signal %d", program->command,
                  WTERMSIG(status));
    } else if (status != 0) {
        cli_error("the compressor '%s' failed with status %d", program->command,
                  WEXITSTATUS(status));
    }
    program->failed |= status != 0;
}

void tar_program_close(tar_program *program)
{
    if (program->command != NULL) {
        wait_for_end(program);
        close_fd(&program->unread_fd);
        free(program->command);
        free(program->buffer);
        *program = (tar_program){0};
    }
}

/* ---- The pipes ---- */

/* Waits until one of the pipes can move, and returns whether the output can. */
static bool wait_for_pipes(const tar_program *program)
{
    struct pollfd pipes[] = {{program->output_fd, POLLIN, 0}, {program->input_fd, POLLOUT, 0}};
    while (poll(pipes, KTZ_COUNT(pipes), -1) < 0 && errno == EINTR) {
    }
    return pipes[0].revents != 0;
}

/* Returns how many bytes the program took. If it takes no more, its input is closed. */
static size_t feed(tar_program *program, const uint8_t *data, size_t size)
{
    struct sigaction before;
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = SIG_IGN}, &before);
    const ssize_t count = write(program->input_fd, data, size);
    if (count < 0 && errno != EAGAIN && errno != EINTR) {
        close_fd(&program->input_fd);
    }
    sigaction(SIGPIPE, &before, NULL);
    return count > 0 ? (size_t)count : 0;
}

static int read_output(tar_program *program, void *buffer, size_t capacity, size_t *size)
{
    const int number = ktz_fd_read(program->output_fd, buffer, capacity, size);
    if (number == 0 && *size == 0) {
        close_fd(&program->output_fd);
    }
    return number;
}

/* ---- Compressing ---- */

static int pass_output_on(tar_program *program)
{
    size_t size = 0;
    const int number = read_output(program, program->buffer, BUFFER_SIZE, &size);
    program->has_output |= size > 0;
    return number != 0 || size == 0
               ? number
               : program->sink.write(program->sink.context, program->buffer, size);
}

/* Call it once the program's output has ended. A small archive fits in the pipe, so that all of it
 * was written does not prove that all was read. */
static void check_compressor(tar_program *program, bool has_all_input)
{
    check_status(program);
    uint8_t byte = 0;
    size_t unread = 0;
    if (!program->failed &&
        (!has_all_input || ktz_fd_read(program->unread_fd, &byte, 1, &unread) != 0 || unread > 0)) {
        cli_error("the compressor '%s' did not take all of its input", program->command);
        program->failed = true;
    }
    if (!program->failed && !program->has_output) {
        cli_error("the compressor '%s' wrote nothing", program->command);
        program->failed = true;
    }
}

int tar_program_write(tar_program *program, const void *data, size_t size)
{
    int number = 0;
    for (size_t done = 0; number == 0 && done < size && !program->failed;) {
        if (program->input_fd < 0 || program->output_fd < 0) {
            check_compressor(program, false);
        } else if (wait_for_pipes(program)) {
            number = pass_output_on(program);
        } else {
            done += feed(program, (const uint8_t *)data + done, size - done);
        }
    }
    return program->failed ? -1 : number;
}

/* ---- Decompressing ---- */

static int feed_from_input(tar_program *program)
{
    if (program->next == program->end) {
        program->next = program->end = 0;
        const int number = program->input.read(program->input.context, program->buffer, BUFFER_SIZE,
                                               &program->end);
        if (number != 0 || program->end == 0) {
            close_fd(&program->input_fd);
            return number;
        }
    }
    program->next += feed(program, program->buffer + program->next, program->end - program->next);
    return 0;
}

static int read_decompressed(void *context, void *buffer, size_t capacity, size_t *size)
{
    tar_program *program = context;
    int number = 0;
    *size = 0;
    while (number == 0 && *size == 0 && program->output_fd >= 0) {
        number = wait_for_pipes(program) ? read_output(program, buffer, capacity, size)
                                         : feed_from_input(program);
    }
    if (program->output_fd < 0) {
        check_status(program);
    }
    return number;
}

ktz_source tar_program_source(tar_program *program)
{
    return (ktz_source){.read = read_decompressed, .context = program};
}

int tar_program_finish(tar_program *program)
{
    const bool compresses = program->sink.write != NULL;
    if (compresses) {
        close_fd(&program->input_fd);
    }
    int number = 0;
    while (number == 0 && program->output_fd >= 0) {
        uint8_t unused[16 * KTZ_KIB];
        size_t size = 0;
        number = compresses ? pass_output_on(program)
                            : read_decompressed(program, unused, sizeof unused, &size);
    }
    if (number == 0 && compresses) {
        check_compressor(program, true);
    } else if (number == 0) {
        check_status(program);
    }
    return program->failed ? -1 : number;
}
