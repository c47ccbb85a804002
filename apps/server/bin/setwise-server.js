#!/usr/bin/env node
import { tuneV8 } from '../dist/process/v8-tuning.js';

// This comes first, because loading the other modules would already make the young generation grow.
tuneV8();
const { main } = await import('../dist/main.js');
await main(process.argv.slice(2));
