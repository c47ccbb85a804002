import '@fontsource-variable/inter';
import '@fontsource-variable/jetbrains-mono';
import { createRoot } from 'react-dom/client';
import { messageOf } from './backend/backend.js';
import { chooseBackend } from './backend/choose.js';
import { App } from './shell/app.js';
import { Failure } from './shell/parts.js';
import './styles/index.css';

const root = createRoot(document.getElementById('root')!);

chooseBackend().then(
  (backend) => root.render(<App first={backend} />),
  (error) => root.render(<Failure message={`The console could not start (${messageOf(error)}). Reload the page.`} />),
);
