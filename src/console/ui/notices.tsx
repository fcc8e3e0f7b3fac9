import { Check } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';

const notices = new EventTarget();

/** Says briefly that something was done. It outlasts a change of page. */
export function notify(text: string): void {
  notices.dispatchEvent(new MessageEvent('notice', { data: text }));
}

export function Notices(): ReactNode {
  const [text, setText] = useState<string>();
  useEffect(() => {
    let timer: number | undefined;
    function show(event: Event): void {
      setText((event as MessageEvent<string>).data);
      clearTimeout(timer);
      timer = window.setTimeout(() => setText(undefined), 4000);
    }
    notices.addEventListener('notice', show);
    return () => notices.removeEventListener('notice', show);
  }, []);
  return (
    <div className="notices" role="status">
      {text && (
        <p>
          <Check aria-hidden /> {text}
        </p>
      )}
    </div>
  );
}
