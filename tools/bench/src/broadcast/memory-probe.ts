// Loaded into a server that has --expose-gc. On SIGUSR2 it prints what the process holds, less its garbage.
process.on('SIGUSR2', () => {
  gc!();
  // Dead buffers are freed in the background, which the second collection waits for.
  gc!();
  const { heapUsed, external } = process.memoryUsage();
  console.log(`held bytes: ${heapUsed + external}.`);
});
